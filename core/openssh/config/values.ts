/** Readers for the values of keywords. Each takes the rest of the line. */
import { HawserError } from '../../wire/errors.ts';
import { configWords } from '../words.ts';

export function badValue(message: string): HawserError {
  return new HawserError('invalid-input', message);
}

/** C's INT_MAX, above which OpenSSH refuses a number too. */
const MAX_NUMBER = 2 ** 31 - 1;

export function words(text: string, most = Number.POSITIVE_INFINITY): [string, ...string[]] {
  const [first, ...rest] = configWords(text);
  if (!first || rest.includes('')) throw badValue('The value is missing.');
  if (rest.length >= most) throw badValue('There are too many values. Put quotes around one that has spaces.');
  return [first, ...rest];
}

export function word(text: string): string {
  return words(text, 1)[0];
}

export function commaList(text: string): string[] {
  return word(text).split(',');
}

export function isNone(text: string): boolean {
  return text.toLowerCase() === 'none';
}

export function wordsOrNone(text: string): string[] {
  const all = words(text);
  if (all.length > 1 && all.some(isNone)) throw badValue('“none” must stand alone.');
  return all.filter((one) => !isNone(one));
}

/** A command is the whole of the line, quotes and all. */
export function command(text: string): string | undefined {
  if (text === '') throw badValue('The command is missing.');
  return isNone(text) ? undefined : text;
}

const SYNONYMS = new Map([
  ['true', 'yes'],
  ['false', 'no'],
  ['off', 'no'],
  ['debug', 'debug1'],
  ['silent', 'quiet'],
]);

export function findChoice<Choice extends string>(given: string, choices: readonly Choice[]): Choice | undefined {
  const name = SYNONYMS.get(given.toLowerCase()) ?? given.toLowerCase();
  return choices.find((one) => one === name);
}

export function choice<const Choice extends string>(...choices: Choice[]): (text: string) => Choice {
  return (text) => {
    const found = findChoice(word(text), choices);
    if (found === undefined) throw badValue(`“${word(text)}” is not one of ${choices.join(', ')}.`);
    return found;
  };
}

export function flag(text: string): boolean {
  return choice('yes', 'no')(text) === 'yes';
}

export function count(text: string): number {
  const given = word(text);
  if (!/^\+?\d+$/.test(given) || Number(given) > MAX_NUMBER) throw badValue(`“${given}” is not a whole number.`);
  return Number(given);
}

const SECONDS_IN: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** sshd_config(5) TIME FORMATS: `90`, `1h30m`. */
export function seconds(text: string): number {
  const given = word(text).toLowerCase();
  const parts = [...given.matchAll(/(\d+(?:\.\d+)?)([smhdw]|$)/gy)];
  const total = parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (SECONDS_IN[unit] ?? 1), 0);
  if (parts.map(([part]) => part).join('') !== given || total > MAX_NUMBER) {
    throw badValue(`“${given}” is not a time. Write seconds, or a form such as 1h30m.`);
  }
  return Math.floor(total);
}

/** `512M`, `1.5G`. Nineteen digits are the most that OpenSSH's 64 bits hold. */
export function bytes(given: string): number {
  const match = /^(\d{1,19}(?:\.\d+)?)([bkmgtpe]?)$/.exec(given.toLowerCase());
  if (!match) throw badValue(`“${given}” is not a size. Write bytes, or a form such as 512M.`);
  return Math.floor(Number(match[1]) * 1024 ** 'bkmgtpe'.indexOf(match[2] ?? ''));
}
