/** Looks up a path on a server whose answer to STAT or LSTAT is not informative. */
import { randomBytes } from 'node:crypto';
import type { SftpClient } from '../../sftp/client.ts';
import { Lstat, Stat, Status } from '../../sftp/messages.ts';
import { SftpStatusError, unlessRefused } from '../../sftp/status-error.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { listingLimit } from '../file-errors.ts';
import type { Attributes } from '../file-system.ts';
import { posixPaths } from '../path-syntax.ts';
import { entryFromSftp } from './attributes.ts';

export const unusedPath = (folder: string) => posixPaths.join(folder, `.hawser-${randomBytes(6).toString('hex')}-link`);

/** Finds a path in its folder's listing. `empty` is set if the listing had no names at all, not even `.` and `..`. */
export async function findInListing(client: SftpClient, path: string): Promise<{ found?: Attributes; empty: boolean }> {
  const [folder, wanted] = [posixPaths.parent(path), posixPaths.name(path)];
  const count = listingLimit(folder);
  let empty = true;
  for await (const names of client.list(folder)) {
    empty = false;
    count(names);
    const listed = names.find(({ name }) => name === wanted);
    if (!listed) continue;
    const { name: _, ...found } = entryFromSftp(listed);
    return { found, empty };
  }
  return { empty };
}

/**
 * For a STAT or LSTAT that was refused with some other status than "no such file". Some servers answer so for every
 * missing file, or for every file. If a made-up name beside the path gets the same status, the status says nothing about
 * the path, and its folder's listing decides. Otherwise the refusal stands, as it must for a dead mount.
 */
export async function lookUpIndirectly(
  client: SftpClient,
  request: typeof Stat,
  path: string,
  refusal: unknown,
): Promise<Attributes> {
  const folder = posixPaths.parent(path);
  if (!(refusal instanceof SftpStatusError) || refusal.code === 'not-found' || folder === path) throw refusal;
  const madeUp = await client.request(request, { path: unusedPath(folder) }).catch((error: unknown) => error);
  refusal.sameForMissing = false;
  if (!(madeUp instanceof SftpStatusError) || madeUp.status !== refusal.status) throw refusal;
  const denied = refusal.status === Status.permissionDenied;
  const listing = await unlessRefused(findInListing(client, path));
  if (listing?.found) {
    if (request !== Lstat && listing.found.kind === 'link') throw refusal;
    return listing.found;
  }
  refusal.sameForMissing = true;
  // A folder that may be read but not entered is listed as empty, and a drop folder hides what it holds.
  if (denied && (listing?.empty ?? true)) throw refusal;
  if (!listing) await assertFolderMissing(client, folder, refusal);
  throw new HawserError('not-found', `${escapeForDisplay(path)} does not exist.`, {
    details: { path, inferred: true },
  });
}

/** Throws `refusal` unless the folder is known to be missing. In one that merely cannot be listed, anything may exist. */
async function assertFolderMissing(client: SftpClient, folder: string, refusal: SftpStatusError): Promise<void> {
  try {
    await client.request(Stat, { path: folder }).catch((error) => lookUpIndirectly(client, Stat, folder, error));
  } catch (error) {
    if (hasCode(error, 'not-found')) return;
    if (!(error instanceof SftpStatusError)) throw error;
  }
  throw refusal;
}
