import { HawserError } from '../../wire/errors.ts';
import type { LoginVerdict, Restrictions } from './server-types.ts';

const PARTS: Record<keyof Exclude<LoginVerdict, boolean>, true> = { restrictions: true, next: true };
const RESTRICTIONS: Record<keyof Restrictions, true> = {
  command: true,
  env: true,
  noTerminal: true,
  connect: true,
  listen: true,
};

function holdsOnly(value: object, names: object): boolean {
  const plain = [Object.prototype, null].includes(Object.getPrototypeOf(value));
  return plain && Object.keys(value).every((name) => Object.hasOwn(names, name));
}

/**
 * An untyped handler might return an empty query result, `{ ok: false }` or a misspelt restriction. None of these may
 * count as success.
 */
export function checkedVerdict(verdict: LoginVerdict | undefined): LoginVerdict {
  if (!verdict || typeof verdict !== 'object') return verdict === true;
  if (holdsOnly(verdict, PARTS) && holdsOnly(verdict.restrictions ?? {}, RESTRICTIONS)) return verdict;
  throw new HawserError(
    'invalid-input',
    `A login was refused, since its handler answered neither true, false nor { restrictions, next }. The restrictions are ${Object.keys(RESTRICTIONS).join(', ')}.`,
  );
}
