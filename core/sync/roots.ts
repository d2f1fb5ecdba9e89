/** The checks on a sync's two folders themselves. */

import { unlessRefused } from '../files/requests.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { isUsualAnswerForMissing } from './absence.ts';
import { emptyListing, type Listing, sizeOf } from './listing.ts';
import type { SyncSession } from './session.ts';
import { nameOf, type Side, type SyncEntry } from './sync-types.ts';

export interface Root {
  name: string;
  listing: Listing;
  missing: boolean;
  modified?: number;
  /** Set if this side reports the same time for every entry. */
  constantTime?: number;
}

export const EMPTY_DOUBT = 'is empty, as a disk that is not mounted would be';

/** Only the target may be missing, and only if its parent folder exists. */
export async function readRoot(session: SyncSession, side: Side, reading: Promise<Listing>): Promise<Root> {
  const path = session.roots[side];
  const { paths } = session.sides[side];
  const [described, listed] = await Promise.allSettled([session.use(side, (files) => files.stat(path)), reading]);
  const root: Root = { name: paths.name(path), listing: emptyListing(), missing: false };
  if (described.status === 'fulfilled') {
    const { kind = 'folder', modified } = described.value;
    if (kind !== 'folder') {
      throw new HawserError(
        'not-a-folder',
        `${escapeForDisplay(path)} is not a folder, and a sync is between two folders.`,
      );
    }
    if (listed.status === 'rejected') throw nothingChangedError(session.failureOf(listed.reason));
    Object.assign(root, { listing: listed.value, modified });
  } else {
    const failure = session.failureOf(described.reason);
    const mayBeMade =
      side === 'target' &&
      (failure.code === 'not-found' ||
        (failure.code === 'file-failure' && isUsualAnswerForMissing(session.sides[side], failure)));
    if (!mayBeMade) throw nothingChangedError(failure);
    await session
      .use(side, (files) => files.stat(paths.parent(path)))
      .catch((thrown) => Promise.reject(nothingChangedError(session.failureOf(thrown))));
    root.missing = true;
  }
  if (sizeOf(root.listing) === 0) root.listing.doubt = EMPTY_DOUBT;
  else if (await hasConstantTime(session, side, root)) root.constantTime = root.modified;
  markConstantTimes(root, root.listing);
  return root;
}

/** A tree that was unpacked at once also has a single time, but the root of its file system has a different one. */
async function hasConstantTime(session: SyncSession, side: Side, { modified, listing }: Root): Promise<boolean> {
  if (modified === undefined) return false;
  for (const entry of listing.entries.values()) if (entry.modified !== modified) return false;
  const { paths } = session.sides[side];
  let top = session.roots[side];
  while (top !== paths.parent(top)) top = paths.parent(top);
  const found = await session.use(side, (files) => unlessRefused(files.stat(top)));
  return (found?.modified ?? modified) === modified;
}

export function markConstantTimes({ constantTime }: Root, { entries }: Listing): void {
  if (constantTime === undefined) return;
  for (const entry of entries.values()) if (entry.modified === constantTime) entry.placeholderTime = true;
}

function nothingChangedError({ code, message, details }: HawserError): HawserError {
  return new HawserError(code, `${message} Nothing was changed.`, { details });
}

/** Filling a mount point would make the real disk, once it is back, look as if its files had been deleted. */
export function emptyRootError(path: string): HawserError {
  const message = `${escapeForDisplay(path)} held files at the last sync and has none now, so its disk may not be mounted. Nothing was changed. To fill it again, sync one way.`;
  return new HawserError('not-found', message);
}

const second = (time = Number.NaN) => Math.floor(time / 1000);

/** Two hosts may be one computer, or share a disk, and then one root may lie inside the other under any path. */
export function looksLikeRoot(root: Root, path: string, found: SyncEntry, { entries }: Listing): boolean {
  if (nameOf(path) !== root.name || second(found.modified) !== second(root.modified)) return false;
  const isAlike = ([name, { kind, modified }]: [string, SyncEntry]) => {
    const other = root.listing.entries.get(name);
    return other?.kind === kind && second(other.modified) === second(modified);
  };
  return entries.size === root.listing.entries.size && [...entries].every(isAlike);
}
