/** Enough for a thousand PuTTY sessions, the most verbose format. */
export const MAX_IMPORT_BYTES = 16 * 1024 * 1024;
