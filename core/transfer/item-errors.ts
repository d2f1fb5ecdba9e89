/** The reasons for which an item is not copied although nothing has broken. */

import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Item } from './transfer-run.ts';

/** Thrown for an item that is left out on purpose, which does not make the job fail. */
export class Skip extends HawserError {
  constructor(message: string) {
    super('unsupported', message);
  }
}

export function cannotReplace({ to, source, existing }: Item): HawserError {
  const folder = existing?.kind === 'folder';
  const what = folder ? 'a folder' : source.kind === 'folder' ? 'not a folder' : 'not a regular file';
  return new HawserError(
    folder ? 'is-a-folder' : 'not-a-folder',
    `${escapeForDisplay(to)} is ${what}. It is untouched.`,
  );
}

export function sameFile({ from, to }: Item): HawserError {
  return new HawserError(
    'invalid-input',
    `${escapeForDisplay(from)} and ${escapeForDisplay(to)} are the same file. It is untouched.`,
  );
}

/** Rethrows an error of the source's file system, marked as such if it is a denial. An unmarked denial is the target's. */
export function rethrowAsSourceError(thrown: unknown): never {
  if (!hasCode(thrown, 'permission-denied')) throw thrown;
  throw new HawserError(thrown.code, thrown.message, { details: { ...thrown.details, end: 'source' } });
}
