import type { FileSystem } from '../files/file-system.ts';
import type { RemoteFilesOptions } from '../files/sftp/open-sftp.ts';
import type { Connection } from './connection.ts';

export type FilesOptions = Pick<RemoteFilesOptions, 'bulk' | 'cautious' | 'learned' | 'signal'>;

/** What using a host's files takes of its link. */
export interface FileConnection extends Pick<Connection, 'config' | 'state' | 'onState' | 'hold' | 'retryNow'> {
  /** Who the files are used as, if that is not who logged in. */
  runAs?: string;
  openFiles(options?: FilesOptions): Promise<FileSystem>;
}
