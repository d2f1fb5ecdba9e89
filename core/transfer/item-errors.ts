/** Errors for single items: why one was skipped, or which end refused it. */

import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Item } from './transfer-run.ts';

/** Thrown for an item that is deliberately left out. It does not make the job fail. */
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

/** Rethrows an error from the source, marking a permission error as the source's. An unmarked one is the target's. */
export function rethrowAsSourceError(thrown: unknown): never {
  if (!hasCode(thrown, 'permission-denied')) throw thrown;
  throw new HawserError(thrown.code, thrown.message, { details: { ...thrown.details, end: 'source' } });
}
