/** Validates arguments, since the calling program may not be type-checked. */
import { HawserError } from '../core/wire/errors.ts';

export function checkedSize(value: number, name: string): number {
  if (value === Number.POSITIVE_INFINITY || (Number.isSafeInteger(value) && value >= 0)) return value;
  throw new HawserError('invalid-input', `${name} is a whole number of bytes, from 0 up.`);
}

export function checkedPort(port: number, lowest: number): number {
  if (Number.isInteger(port) && port >= lowest && port <= 65_535) return port;
  throw new HawserError('invalid-input', `A port is a whole number from ${lowest} to 65535.`);
}

export function checkedChoice<Choice extends string>(value: Choice, name: string, choices: readonly Choice[]): Choice {
  if (choices.includes(value)) return value;
  throw new HawserError('invalid-input', `${name} is one of ${choices.join(', ')}.`);
}
