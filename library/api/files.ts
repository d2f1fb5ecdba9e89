import type { Readable, Writable } from 'node:stream';
import type { Abortable } from './errors.ts';

/** Times are in milliseconds since 1970. `mode` holds only the permission bits. */
export interface FileChanges {
  size?: number;
  mode?: number;
  uid?: number;
  gid?: number;
  modified?: number;
  accessed?: number;
}

/** A server may omit any of these fields. */
export interface FileAttributes extends FileChanges {
  kind?: 'file' | 'folder' | 'link' | 'other';
}

export interface FileHandle {
  /** Fewer than `length` bytes only where the file ends. */
  read(position: number, length: number): Promise<Buffer>;
  write(position: number, data: Uint8Array | string): Promise<void>;
  stat(): Promise<FileAttributes>;
  setAttributes(changes: FileChanges): Promise<void>;
  /** Fails with `unsupported` where the server cannot flush to its disk. */
  sync(): Promise<void>;
  /** If this fails, what was written is not to be trusted. */
  close(): Promise<void>;
}

export interface WriteOptions extends Abortable {
  /** For a new file. The server's umask applies. */
  mode?: number;
  /** `replace` unless given. */
  ifExists?: 'replace' | 'append' | 'fail';
}

export interface CopyProgress {
  /** The totals grow while folders are being read. */
  files: number;
  bytes: number;
  filesDone: number;
  bytesDone: number;
}

export interface CopyOptions extends Abortable {
  /** Copy folders. */
  recursive?: boolean;
  /** `from` is a pattern with `*`, `?`, `[…]` or `{a,b}`, split at `/` on every platform. */
  glob?: boolean;
  /** Keep times and permissions. */
  preserve?: boolean;
  /** Compare each file's SHA-256 before it is renamed into place. */
  verify?: boolean;
  /** Up to ten times a second, and at the end. */
  onProgress?(progress: CopyProgress): void;
}

export interface CopyResult extends CopyProgress {
  /** What was left out of a folder (such as a socket), given another name, or sent but not checked. */
  notes: { path: string; message: string }[];
}

/**
 * Relative paths start from the home folder. On a server without SFTP, as much as possible is done by shell commands or
 * SCP.
 */
export interface Sftp {
  stat(path: string): Promise<FileAttributes>;
  lstat(path: string): Promise<FileAttributes>;
  /** Without `.` and `..`. The names are the server's: check them before using them in a local path. */
  list(path: string, options?: Abortable): Promise<(FileAttributes & { name: string })[]>;
  /** The paths that match, sorted; relative if the pattern is. */
  glob(pattern: string, options?: Abortable): Promise<string[]>;
  realPath(path: string): Promise<string>;
  readLink(path: string): Promise<string>;
  symlink(target: string, path: string): Promise<void>;
  /** A hard link. */
  link(existing: string, path: string): Promise<void>;
  /** With `recursive`, also its parents, and it may exist already. */
  mkdir(path: string, options?: { recursive?: boolean; mode?: number }): Promise<void>;
  /** A file, a link or an empty folder; with `recursive`, any folder. Links are never followed. */
  remove(path: string, options?: Abortable & { recursive?: boolean }): Promise<void>;
  /** Fails with `already-exists` unless `replace` is given. */
  rename(from: string, to: string, options?: { replace?: boolean }): Promise<void>;
  setAttributes(path: string, changes: FileChanges): Promise<void>;
  /** In bytes; undefined where the server does not tell. */
  space(path: string): Promise<{ total: number; available: number } | undefined>;

  /** Fails with `limit` for a file of more than `maxBytes`: 256,000,000 unless given. */
  readFile(path: string, options?: Abortable & { maxBytes?: number }): Promise<Buffer>;
  /** Writes in place, as `createWriteStream` does. `upload` leaves the old file until the new one is whole. */
  writeFile(path: string, data: Uint8Array | string, options?: WriteOptions): Promise<void>;
  /** As in Node, `end` is the last byte's position. */
  createReadStream(path: string, options?: Abortable & { start?: number; end?: number }): Readable;
  createWriteStream(path: string, options?: WriteOptions): Writable;
  /** `read` unless given. The others write: `create` a new file, `overwrite` from empty, `update` an existing one. */
  open(
    path: string,
    how?: 'read' | 'create' | 'overwrite' | 'update',
    options?: { mode?: number },
  ): Promise<FileHandle>;

  /**
   * `to` is the copy's own path. With `glob`, or if it ends in `/`, it is the folder to copy into, which is made if need
   * be. Existing files are replaced. If a file fails the others go on, and the call then rejects with its error.
   */
  upload(from: string, to: string, options?: CopyOptions): Promise<CopyResult>;
  download(from: string, to: string, options?: CopyOptions): Promise<CopyResult>;
  /** What is under way fails with `closed`. */
  close(): void;
}
