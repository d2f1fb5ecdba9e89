/** The size of one SSH packet. A longer paste is sent in several chunks. */
export const MAX_INPUT_CHUNK_BYTES = 32 * 1024;
/** How much input may be queued for a program that is not reading. It is far more than any intended paste. */
export const MAX_WAITING_INPUT_BYTES = 4 * 1024 * 1024;
/**
 * How much output may await drawing. It is enough to keep xterm busy, and small enough that Ctrl+C takes effect at
 * once.
 */
export const MAX_UNDRAWN_BYTES = 128 * 1024;
