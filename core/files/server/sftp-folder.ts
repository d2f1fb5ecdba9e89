import { resolve } from 'node:path';
import type { SessionHandler } from '../../ssh/server/server-types.ts';
import { thisMachine } from '../../system/machine.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError } from '../../wire/errors.ts';
import { localFiles } from '../local/local-files.ts';
import { ConfinedFiles } from './confined-files.ts';
import { sftpSubsystem } from './sftp-server.ts';

/** The handler for an `sftp` subsystem that serves one folder, and nothing outside it. */
export async function sftpFolder(
  folder: string,
  { readOnly = false }: { readOnly?: boolean } = {},
): Promise<SessionHandler> {
  // An unset variable in a script must not serve the current folder.
  if (folder === '') throw new HawserError('invalid-input', 'Name the folder to share.');
  const disk = localFiles(thisMachine());
  const root = await disk.realPath(resolve(folder));
  if ((await disk.stat(root)).kind !== 'folder')
    throw new HawserError('not-a-folder', `${escapeForDisplay(folder)} is not a folder.`);
  return sftpSubsystem(new ConfinedFiles(disk, root, { readOnly }));
}
