import { HawserError } from '../wire/errors.ts';

/** The longest command line that Windows takes. A token may stand for a long text, and be there thousands of times. */
const MAX_ADDED_CHARACTERS = 32 * 1024;

/** As `text.replace`, for filling in tokens. Fails with `invalid-input` if the text would grow too long. */
export function substitute(
  text: string,
  tokens: RegExp,
  fill: (token: string, ...groups: (string | undefined)[]) => string,
): string {
  let room = MAX_ADDED_CHARACTERS;
  return text.replace(tokens, (token, ...groups) => {
    const value = fill(token, ...groups);
    room -= value.length - token.length;
    if (room >= 0) return value;
    const limit = MAX_ADDED_CHARACTERS.toLocaleString('en');
    throw new HawserError('invalid-input', `Filling in the tokens of a value would add more than ${limit} characters.`);
  });
}
