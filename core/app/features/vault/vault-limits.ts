/** Without a key press or a click in Hawser. */
export const DEFAULT_LOCK_MINUTES = 15;
