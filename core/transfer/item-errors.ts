/** The reasons for which an item is not copied although nothing has broken. */
import type { Attributes } from '../files/file-system.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import type { Item } from './transfer-run.ts';

/** Thrown for an item that is left out on purpose, which does not make the job fail. */
export class Skip extends HawserError {
  constructor(message: string) {
    super('unsupported', message);
  }
}

export function wouldFollowLink({ to }: Item): HawserError {
  const message = `${escapeForDisplay(to)} is a link, which a copy follows only if you name it yourself. It is untouched.`;
  return new HawserError('already-exists', message);
}

export function cannotReplace({ to, source, existing }: Item): HawserError {
  const folder = existing?.kind === 'folder';
  const what = folder ? 'a folder' : source.kind === 'folder' ? 'not a folder' : 'not a regular file';
  return new HawserError(
    folder ? 'is-a-folder' : 'not-a-folder',
    `${escapeForDisplay(to)} is ${what}. It is untouched.`,
  );
}

/** What a server leaves unsaid counts as unchanged. */
export function isUnchanged(now: Attributes | undefined, seen: Attributes | undefined): boolean {
  if (!now || !seen) return now === seen;
  const agrees = (fact: keyof Attributes) => now[fact] === undefined || (seen[fact] ?? now[fact]) === now[fact];
  return agrees('kind') && agrees('size') && agrees('modified');
}

export function changedError(path: string, outcome?: string): HawserError {
  const message = `${escapeForDisplay(path)} has changed since the comparison.`;
  return new HawserError('file-failure', outcome ? `${message} ${outcome}` : message, {
    details: { path, changed: true },
  });
}

export function sameFile({ from, to }: Item): HawserError {
  return new HawserError(
    'invalid-input',
    `${escapeForDisplay(from)} and ${escapeForDisplay(to)} are the same file. It is untouched.`,
  );
}
