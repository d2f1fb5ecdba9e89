import type { Connection } from '../../core/connections/connection.ts';
import type { FileSystem } from '../../core/files/file-system.ts';
import { expandGlob, type GlobMatch } from '../../core/files/glob.ts';
import { isOnDrive, posixPaths } from '../../core/files/path-syntax.ts';
import type { SftpClient } from '../../core/sftp/client.ts';
import type { Machine } from '../../core/system/machine.ts';
import type { Endpoint } from '../../core/transfer/endpoints.ts';
import type { TransferOptions } from '../../core/transfer/transfer-types.ts';
import type { Throttle } from '../../core/transfer/write/throttle.ts';
import { print, sortedBy } from './output.ts';

export interface Remote {
  client: SftpClient;
  files: FileSystem;
}

export interface Server extends Pick<Endpoint, 'id' | 'cautious' | 'learned' | 'saveLearned'> {
  /** Absent for a server that is a local program. */
  connection?: Connection;
  /** The SFTP session, which is started again if it has been lost. */
  open(signal?: AbortSignal): Promise<Remote>;
}

/** The state that is kept between commands. The local folder and the umask are those of the process. */
export interface Session {
  readonly machine: Machine;
  readonly local: FileSystem;
  readonly server: Server;
  readonly startFolder: string;
  /** From the command line's flags, for every transfer. */
  readonly transferOptions: TransferOptions;
  readonly throttle: Throttle;
  readonly quiet: boolean;
  folder: string;
  showProgress: boolean;
}

/** The arguments and context of one command. */
export interface Call extends Remote {
  session: Session;
  /** The letters of its flags, in the order given. */
  flags: string;
  /** Glob patterns, as produced by words.ts. */
  operands: string[];
  /** True if a failure of this command ends the batch. */
  strict: boolean;
  signal: AbortSignal;
}

/** Does not normalise the path, since only the server knows where `..` leads. */
export function absolute({ folder }: Session, path: string): string {
  if (isOnDrive(folder) && /^[a-z]:/i.test(path)) return posixPaths.resolve(folder, path);
  return path.startsWith('/') ? path : posixPaths.join(folder, path);
}

export function printUnlessQuiet({ quiet }: Session, line: string): void {
  if (!quiet) print(line);
}

export async function remoteMatches({ files, session, signal }: Call, pattern: string): Promise<GlobMatch[]> {
  return sortedBy(await expandGlob(files, session.folder, pattern, signal), ({ spelled }) => spelled);
}
