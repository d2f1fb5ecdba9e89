/**
 * Confirms by path that something does not exist. A listing is no proof: OpenSSH omits whatever it cannot `lstat`, such
 * as a dead mount, and other servers hide names on purpose.
 */

import type { FileSystem } from '../files/file-system.ts';
import { folded } from '../files/path-syntax.ts';
import { isUnchanged } from '../history/gateway.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Listing } from './listing.ts';
import type { SyncSession } from './session.ts';
import { nameOf, type Side, type SyncEntry } from './sync-types.ts';

const byFoldedName = new WeakMap<Listing, Map<string, SyncEntry>>();

function entryIgnoringCase(listing: Listing, name: string): SyncEntry | undefined {
  const entries = byFoldedName.get(listing) ?? new Map([...listing.entries].map(([key, one]) => [folded(key), one]));
  byFoldedName.set(listing, entries);
  return entries.get(folded(name));
}

/**
 * Rejects unless `side` answers "no such file" for `path`. Given the `listing` of its folder, it also accepts a disk
 * that ignores case and answers with another entry of that listing, as it does after `readme` has become `Readme`.
 */
export async function confirmAbsent(
  session: SyncSession,
  side: Side,
  path: string,
  listing?: Listing,
): Promise<'absent' | 'respelled'> {
  const fullPath = session.pathOn(side, path);
  const found = await session.use(side, (files) =>
    files.lstat(fullPath).catch((thrown) => {
      if (!hasCode(thrown, 'not-found')) throw thrown;
      if (!thrown.details?.inferred) return undefined;
      const message = `The server does not answer "no such file" for ${escapeForDisplay(fullPath)}, nor for any missing file.`;
      throw new HawserError('file-failure', message, { details: thrown.details });
    }),
  );
  if (!found) return 'absent';
  if (listing && isUnchanged(found, entryIgnoringCase(listing, nameOf(path)))) return 'respelled';
  throw new HawserError(
    'already-exists',
    `${escapeForDisplay(fullPath)} exists, although its folder’s listing lacks it.`,
  );
}

/**
 * Whether a lookup of any missing name in that folder fails in the same way. An SFTP lookup has already found that out.
 * Otherwise, POSIX denies a lookup only for the folders above the name.
 */
export function isUsualAnswerForMissing({ paths }: FileSystem, { code, details }: HawserError): boolean {
  return Boolean(
    details?.inferred ?? details?.sameForMissing ?? (code === 'permission-denied' && paths.style === 'posix'),
  );
}
