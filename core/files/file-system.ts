/**
 * The one interface to files, wherever they are. Paths are absolute, in the file system's own syntax (see `paths`), and
 * carry undecodable bytes as `wire/names.ts` describes. Every failure is a `HawserError`; `connection-lost` means that
 * this object is dead and a new one must be opened. Any number of calls may be in flight at once.
 */

export type FileKind = 'file' | 'folder' | 'link' | 'other';

/** What a server says of a file is a hint, and any of it may be absent. */
export interface Attributes {
  kind?: FileKind;
  size?: number;
  /** Permission bits only, up to 0o7777. */
  mode?: number;
  uid?: number;
  gid?: number;
  /** Milliseconds since 1970. */
  modified?: number;
  accessed?: number;
  /** Over SFTP these three come only with a listing. */
  hardLinks?: number;
  owner?: string;
  group?: string;
}

export type AttributeChanges = Pick<Attributes, 'size' | 'mode' | 'uid' | 'gid' | 'modified' | 'accessed'>;

export interface Entry extends Attributes {
  /** Exactly as listed, and so untrusted: it may hold `/` or be illegal elsewhere. Never `.` or `..`. */
  name: string;
}

export interface ListedFile extends Attributes {
  path: string;
}

export interface PathSyntax {
  /**
   * Determines which names are legal, and the separator. A remote path is `posix` even on a Windows server
   * (`/C:/Users`).
   */
  style: 'posix' | 'windows';
  join(folder: string, name: string): string;
  /** The root is its own parent. */
  parent(path: string): string;
  name(path: string): string;
  /** Makes `path` absolute against `folder`, and removes `.` and `..` without asking the disk. */
  resolve(folder: string, path: string): string;
}

export interface Capabilities {
  /** Files can be renamed and removed. An account that is allowed only SCP can do neither. */
  rename: boolean;
  /** `rename` with `replace` is atomic. Without this, `replace` must not be used. */
  atomicReplace: boolean;
  /**
   * Reads and writes may use any offset, in any order, on several handles. Otherwise they must be sequential, on one
   * handle.
   */
  randomAccess: boolean;
  /** `OpenFile.flush` reaches the disk. */
  flush: boolean;
  symbolicLinks: boolean;
  hardLinks: boolean;
  /** `OpenFile.copyFrom` works. */
  copyData: boolean;
  /** The modes are derived from Windows file attributes, and say nothing about who has access. */
  syntheticModes?: boolean;
  /** The resolution of modification times, in milliseconds. */
  timeResolution: number;
  /** The largest read and write that take one request. Longer ones are split. */
  readBytes: number;
  writeBytes: number;
  /** How many files and listings may be open at once. */
  openFiles: number;
}

export type OpenMode =
  | 'read'
  /** Write a new file; fail with `already-exists` if the name is taken, by a link too. */
  | 'create'
  /** Write a file from empty, creating it if needed. */
  | 'overwrite'
  /** Write into an existing file, keeping what it holds. */
  | 'update';

export interface OpenOptions {
  /** Permission bits for a file that this call creates; the umask applies. */
  permissions?: number;
  /**
   * How many bytes will be read or written, if known. It is a hint that saves a round trip when reading, never a limit.
   * Only a write over SCP needs it to be exact.
   */
  expectedSize?: number;
  /** With `update`, asks that each write go to the end of the file, even if another program has made it longer. */
  append?: boolean;
  /** Only the caller uses this name, so the file may be opened again by path and written over several channels. */
  spread?: boolean;
}

/** Calls on one handle take effect in the order made, so a write, an attribute change and a close can be sent together. */
export interface OpenFile {
  /** Set where more unacknowledged bytes than this would only slow the writing down. */
  readonly usefulAhead?: number;
  /** Reads `length` bytes, in chunks to avoid a copy. Returns fewer only at the end of the file. */
  read(position: number, length: number): Promise<Buffer[]>;
  /** Returns the buffers from `read` for reuse. Nothing may still refer to them. */
  recycle?(chunks: readonly Buffer[]): void;
  /** Resolves when the other end has acknowledged every byte; without SFTP, only a later call can tell that. */
  write(position: number, chunks: readonly Buffer[]): Promise<void>;
  /** Copies all of `source`, which is open on the same file system, without sending the bytes over the network. */
  copyFrom(source: OpenFile): Promise<void>;
  stat(): Promise<Attributes>;
  setAttributes(changes: AttributeChanges): Promise<void>;
  flush(): Promise<void>;
  /** A failure here means that the written file is not to be trusted. */
  close(): Promise<void>;
}

/** Something that takes bytes in order and has no size, such as a null device or a pipe. */
export type Device = Pick<OpenFile, 'write' | 'close'>;

export interface Space {
  total: number;
  available: number;
}

export interface FileSystem {
  readonly paths: PathSyntax;
  readonly capabilities: Capabilities;
  home(): Promise<string>;
  /** Resolves links, and a leading `~`. */
  realPath(path: string): Promise<string>;
  /** Follows links. */
  stat(path: string): Promise<Attributes>;
  /** Describes a link itself. */
  lstat(path: string): Promise<Attributes>;
  /**
   * A folder's entries in batches as they arrive, links not followed. Ending the loop early frees the handle. `onOmitted`
   * is called before the end if the server is seen to have left out subfolders that it could not look at.
   */
  list(path: string, signal?: AbortSignal, onOmitted?: (folders: number) => void): AsyncIterable<Entry[]>;
  open(path: string, mode: OpenMode, options?: OpenOptions): Promise<OpenFile>;
  /**
   * Whether a path refers to a device whatever `stat` says, as `/dev/stdout` does. Only the local file system has this.
   */
  namesDevice?(path: string): boolean;
  /** Where this is absent, a device is opened as any file is. */
  openDevice?(path: string, signal: AbortSignal): Promise<Device>;
  /** A faster way to read a small file whose reported size is `size`. Returns one byte more if the file is longer. */
  readSmall?(path: string, size: number): Promise<Buffer[]>;
  makeFolder(path: string, permissions?: number): Promise<void>;
  /** Removes a file or a link, never what a link points to. */
  removeFile(path: string): Promise<void>;
  /** Removes an empty folder. */
  removeFolder(path: string): Promise<void>;
  /** Without `replace`, fails with `already-exists` if `to` exists. */
  rename(from: string, to: string, options?: { replace?: boolean }): Promise<void>;
  /** Flushes a folder's entries to disk, if the disk supports that. Only the local file system has this. */
  flushFolder?(path: string): Promise<void>;
  readLink(path: string): Promise<string>;
  /**
   * A server may have to be probed first. `spare` supplies unused paths for that, so that the caller can clean up after
   * a crash.
   */
  makeLink(path: string, target: string, spare?: () => string): Promise<void>;
  makeHardLink(path: string, existing: string): Promise<void>;
  setAttributes(path: string, changes: AttributeChanges): Promise<void>;
  /**
   * Gives `replacement` the access control list of `old`. False if either has one and that could not be done; true also
   * where no ACL can be seen.
   */
  keepAcl?(old: string, replacement: string): Promise<boolean>;
  /** Undefined if the file system does not report its space. */
  space(path: string): Promise<Space | undefined>;
  /**
   * The SHA-256 in hex of a file, or of its first `length` bytes, worked out where the file is; undefined if that cannot
   * be done or proven.
   */
  checksum(path: string, signal?: AbortSignal, length?: number): Promise<string | undefined>;
  /** The same for many whole files in one command, provided that each still has the given size and time. */
  checksums?(files: readonly ListedFile[], signal?: AbortSignal): Promise<string[] | undefined>;
  /** Frees the channel. Calls in flight fail with `closed`. */
  close(): void;
}
