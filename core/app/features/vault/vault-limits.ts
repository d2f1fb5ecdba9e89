/** Minutes without a key press or a click in Hawser before the vault locks. */
export const DEFAULT_LOCK_MINUTES = 15;
