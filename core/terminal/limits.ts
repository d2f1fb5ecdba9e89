/** One SSH packet's worth. A longer paste goes in turns. */
export const MAX_INPUT_CHUNK_BYTES = 32 * 1024;
/** What may wait for a program that is not reading. Far above any paste that is meant; a file belongs in a transfer. */
export const MAX_WAITING_INPUT_BYTES = 4 * 1024 * 1024;
/** Output that the view has not yet drawn. Enough to keep xterm busy, and so little that Ctrl+C shows at once. */
export const MAX_UNDRAWN_BYTES = 128 * 1024;
/** More than a large screen can show at a size that is of use. */
export const MAX_TERMINALS_PER_TAB = 24;
