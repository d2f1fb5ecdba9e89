import type { Attributes, Entry, FileSystem } from '../files/file-system.ts';
import { isPlainName } from '../files/path-syntax.ts';
import { listAll } from '../files/walk-tree.ts';
import { escapeForDisplay } from '../text/escape.ts';
import type { Note } from '../transfer/transfer-types.ts';
import type { SyncSession } from './session.ts';
import { childOf, type Side, type SyncEntry } from './sync-types.ts';

/** Matches a transfer's unfinished file, or an old file that was moved aside for one. */
const TEMPORARY_NAME = /\.[0-9a-f]{8,10}(-[0-9a-z]+)?\.hawser-(part|old|found)$/;

export const isPartialFile = (name: string) => TEMPORARY_NAME.exec(name)?.[2] === 'part';

/** What servers send for a time that they do not know: 0, or -1 as an unsigned number of seconds. */
const UNKNOWN_TIMES = [0, 0xffffffff * 1000];

/** One folder on one side. */
export interface Listing {
  entries: Map<string, SyncEntry>;
  /** Names of entries that cannot be synced, with the reason. These names are left alone on both sides. */
  blocked: Map<string, Note | undefined>;
  /**
   * Why a name that is not listed may still exist. If set, nothing may be deleted for being absent from this listing.
   */
  doubt?: string;
  /** How many subfolders the server is known to have left out. */
  omitted?: number;
}

export const emptyListing = (): Listing => ({ entries: new Map(), blocked: new Map() });
export const sizeOf = ({ entries, blocked }: Listing) => entries.size + blocked.size;

export function toSyncEntry({ kind, size, modified, mode, uid, gid, hardLinks }: Attributes): SyncEntry | undefined {
  if (!kind || kind === 'other') return undefined;
  const found: SyncEntry = { kind, size, modified, mode, uid, gid, hardLinks };
  if (modified !== undefined && UNKNOWN_TIMES.includes(modified)) found.placeholderTime = true;
  return found;
}

/** Only links, and entries that the listing describes incompletely, cost a request of their own. */
export async function readListing(session: SyncSession, side: Side, folder: string): Promise<Listing> {
  const path = session.pathOn(side, folder);
  const listing = emptyListing();
  const onOmitted = (count: number) => {
    listing.omitted = count;
  };
  const listed = await session.use(side, (files) => listAll(files, path, session.signal, onOmitted));
  const { entries, blocked } = listing;
  const seen = new Set<string>();
  const unclear: Entry[] = [];
  for (const entry of listed) {
    const { name } = entry;
    const temporary = TEMPORARY_NAME.exec(name);
    const found = toSyncEntry(entry);
    if (temporary) {
      blocked.set(name, undefined);
      if (temporary[2] === 'old')
        listing.doubt = `holds ${escapeForDisplay(name)}, which an unfinished transfer has put aside`;
    } else if (seen.has(name) || !isPlainName(name, session.sides[side].paths)) {
      const why = seen.has(name) ? ' twice' : ', which leads out of the folder';
      const message = `${escapeForDisplay(path)} lists the name “${escapeForDisplay(name)}”${why}. It was left alone.`;
      blocked.set(name, { kind: 'failed', path, code: 'invalid-name', message });
      listing.doubt = 'has a listing that cannot be trusted';
    } else if (found && found.kind !== 'link') entries.set(name, found);
    else unclear.push(entry);
    seen.add(name);
  }
  await session.forEach(unclear, (entry) => describeEntry(session, side, folder, entry, listing));
  for (const name of blocked.keys()) entries.delete(name);
  return listing;
}

/** Describes a full path, with the target if it is a link. Undefined for a kind of file that cannot be synced. */
export async function describePath(files: FileSystem, path: string, known: Attributes = {}) {
  const found = toSyncEntry(known.kind ? known : await files.lstat(path));
  return found?.kind === 'link' ? { ...found, link: await files.readLink(path) } : found;
}

async function describeEntry(session: SyncSession, side: Side, folder: string, entry: Entry, into: Listing) {
  const { name } = entry;
  const path = session.pathOn(side, childOf(folder, name));
  try {
    const found = await session.use(side, (files) => describePath(files, path, entry));
    if (found) into.entries.set(name, found);
    else
      into.blocked.set(name, {
        kind: 'skipped',
        path,
        message: `${escapeForDisplay(path)} is not a file, folder or link.`,
      });
  } catch (thrown) {
    const { code, message } = session.failureOf(thrown);
    into.blocked.set(name, { kind: 'failed', path, code, message });
  }
}
