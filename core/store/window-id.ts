/** The id of the first window of a new install, and of the only window in the first release's files. */
export const FIRST_WINDOW_ID = 'main';

export const WINDOW_ID = /^[\w-]{1,64}$/;

export function isWindowId(value: unknown): value is string {
  return typeof value === 'string' && WINDOW_ID.test(value);
}
