/** The size of one SSH packet. A longer paste is sent in several chunks. */
export const MAX_INPUT_CHUNK_BYTES = 32 * 1024;
/** How much input may be queued for a program that is not reading. It is far more than any intended paste. */
export const MAX_WAITING_INPUT_BYTES = 4 * 1024 * 1024;
/**
 * How much output may await drawing. It is enough to keep xterm busy, and small enough that Ctrl+C takes effect at
 * once.
 */
export const MAX_UNDRAWN_BYTES = 64 * 1024;
/** In all windows together. Each keeps its scrollback in the core: about 20 MB when wide and full, by default. */
export const MAX_SESSIONS = 256;
/** As in the settings. */
export const MAX_SCROLLBACK_LINES = 100_000;
/** A row costs memory for each column, whether or not it is used. This is more than an 8K display shows. */
export const MAX_TERMINAL_SIZE = { columns: 2000, rows: 1000 };
