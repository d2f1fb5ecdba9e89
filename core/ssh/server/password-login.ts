import { createHash, timingSafeEqual } from 'node:crypto';
import { HawserError } from '../../wire/errors.ts';
import type { LoginHandlers } from './server-types.ts';

const digest = (text: string) => createHash('sha256').update(text).digest();

/** Accepts any user who gives this password. Digests are compared, so timing does not reveal even its length. */
export function passwordLogin(password: string): LoginHandlers {
  if (password === '') throw new HawserError('invalid-input', 'The password is empty.');
  const expected = digest(password);
  return { password: (attempt) => timingSafeEqual(digest(attempt.password), expected) };
}
