import type { SessionOpener } from '../ssh/session-types.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { FileSystem } from './file-system.ts';
import { openSftp, type RemoteFilesOptions } from './open-sftp.ts';
import { openScpFiles } from './scp-files.ts';
import { openShellFiles } from './shell-files.ts';

/** A host's files: by SFTP, else by shell commands, else by SCP alone. */
export async function openRemoteFiles(opener: SessionOpener, options: RemoteFilesOptions): Promise<FileSystem> {
  try {
    return (await openSftp(opener, options)).files;
  } catch (error) {
    // Dropbear agrees to start the subsystem, and only then finds that it is not installed.
    if (options.program || !hasCode(error, 'request-refused', 'unsupported')) throw error;
    const files = (await openShellFiles(opener, options)) ?? (await openScpFiles(opener, options));
    if (files) return files;
    throw new HawserError('unsupported', `Files cannot be reached by SFTP, shell commands or SCP. ${error.message}`);
  }
}
