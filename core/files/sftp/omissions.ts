/**
 * OpenSSH leaves out of a listing whatever it cannot lstat, such as a mount whose server has died, and reports no error.
 * On most disks a folder's link count is two plus the number of its subfolders, which shows that one is missing.
 */
import type { NameEntry, SftpClient } from '../../sftp/client.ts';
import { unlessRefused } from '../../sftp/status-error.ts';
import { listingLimit } from '../file-errors.ts';
import { posixPaths } from '../path-syntax.ts';
import { entryFromSftp, kindOfMode } from './attributes.ts';

export class ListingCounts {
  #links = 0;
  folders = 0;
  files = 0;

  add(names: readonly NameEntry[]): void {
    for (const listed of names) {
      if (listed.name === '.') this.#links = entryFromSftp(listed).hardLinks ?? 0;
      else if (listed.name === '..') continue;
      else if ((kindOfMode(listed.attributes.mode ?? 0) ?? 'folder') === 'folder') this.folders++;
      else this.files++;
    }
  }

  /** The part of the link count that the listed folders do not account for. */
  get surplus(): number {
    return Math.max(0, this.#links - 2 - this.folders);
  }
}

async function countsOf(client: SftpClient, folder: string): Promise<ListingCounts> {
  const counts = new ListingCounts();
  const limit = listingLimit(folder);
  for await (const names of client.list(folder)) {
    limit(names);
    counts.add(names);
  }
  return counts;
}

/**
 * On Apple's file systems the link count includes files too. A single file cannot show that, so parent folders are
 * checked.
 */
async function linksCountFiles(
  client: SftpClient,
  folder: string,
  { files, surplus }: ListingCounts,
): Promise<boolean> {
  if (surplus !== files) return false;
  if (files > 1) return true;
  for (let path = folder; path !== posixPaths.parent(path);) {
    path = posixPaths.parent(path);
    const above = await unlessRefused(countsOf(client, path));
    if (above && above.files > 0) return above.surplus === above.files;
  }
  return false;
}

/** How many subfolders a finished listing has left out, as far as that can be told. */
export async function omittedFolders(client: SftpClient, folder: string, counts: ListingCounts): Promise<number> {
  if (counts.surplus === 0 || (await linksCountFiles(client, folder, counts))) return 0;
  // The folder may have changed while it was being listed.
  const again = await unlessRefused(countsOf(client, folder));
  return again?.surplus === counts.surplus && again.folders === counts.folders ? counts.surplus : 0;
}
