/** A transfer's options, progress and results. All are plain data, so they can be stored and sent to the renderer. */
import type { ErrorCode } from '../wire/errors.ts';

/** A file or link as a listing described it. */
export interface ListedAttributes {
  kind?: 'file' | 'folder' | 'link' | 'other';
  size?: number;
  modified?: number;
  mode?: number;
  uid?: number;
  gid?: number;
  hardLinks?: number;
}

export interface TransferItem {
  from: string;
  /** The path of the copy or, with `into`, the folder in which the copy gets its source's name. */
  to: string;
  into?: boolean;
  /** If `from` is a link, copy what it points to. */
  follow?: boolean;
  /** The name came from a listing, not from the user, so it is as untrusted as a name inside a tree. */
  matched?: boolean;
  /**
   * Both sides have already been listed, and are not looked up again. Only `existing` is replaced, and only if it is
   * unchanged. If it is a link, the link itself is replaced.
   */
  known?: { source: ListedAttributes; existing?: ListedAttributes };
}

export type ConflictAnswer = 'replace' | 'skip' | 'keep-both' | 'newer';

export interface TransferOptions {
  /** If false, folders are refused. */
  recursive?: boolean;
  /** Keep times and permission bits. */
  preserve?: boolean;
  /** Keep only times. */
  keepTimes?: boolean;
  /** Copy what links point to. Ignored for a move. */
  followLinks?: boolean;
  /** Leave out the links inside a folder, as sftp(1) does. */
  skipLinks?: boolean;
  verify?: boolean;
  /** Do not replace a file whose size or time changes while its replacement is being sent. */
  guard?: boolean;
  /** Refuse to replace a file that its mode forbids the user to write, as scp(1) and sftp(1) do. */
  protectReadOnly?: boolean;
  /** Replace files in place, with the recovery copy on this computer, for a target without room for old and new. */
  inPlace?: boolean;
  move?: boolean;
  /** Flush new files too. Replacements and moves are always flushed. */
  flush?: boolean;
  /** The default is `replace`. `append` continues a shorter file once it is proven to be the start of its source. */
  conflicts?: ConflictAnswer | 'ask' | 'append';
  /** Fix the size and number of requests, which otherwise adapt to the server and the network. */
  requestBytes?: number;
  requests?: number;
}

export interface ConflictSide extends Pick<ListedAttributes, 'kind' | 'size' | 'modified'> {
  path: string;
}

export interface Conflict {
  source: ConflictSide;
  target: ConflictSide;
  /** The existing file came with this job, or has a different name that the target's disk treats as the same. */
  clash: boolean;
  /** False if one is a file and the other a folder, or if both are the same file. */
  replaceable: boolean;
}

export interface ConflictReply {
  answer: ConflictAnswer;
  applyToAll?: boolean;
}

export interface Note {
  /** `unchecked`: sent, but the result could not be inspected. `renamed`: arrived under another name. */
  kind: 'failed' | 'skipped' | 'unchecked' | 'renamed' | 'warning';
  /** The source's path. */
  path: string;
  /** Already escaped for display. */
  message: string;
  code?: ErrorCode;
  /** The path, at either end, that the user had no permission for. */
  deniedAt?: string;
  /** The end that denied access. The path does not show it, since both ends may use the same path. */
  deniedEnd?: 'source' | 'target';
  /** There was no room for the new file beside the old one, so `TransferOptions.inPlace` may succeed. */
  mayFitInPlace?: boolean;
}

export interface Progress {
  /** The totals grow while `walking`. Folders are not counted. */
  files: number;
  bytes: number;
  walking: boolean;
  /** Copied, skipped or failed. */
  filesDone: number;
  bytesDone: number;
  /** Bytes actually sent in this run, for calculating the speed. */
  bytesSent: number;
  copied: number;
  failed: number;
  skipped: number;
  unchecked: number;
  /** Deleted by a sync. These are included in `files`. */
  deleted?: number;
}

export interface Report {
  progress: Progress;
  notes: Note[];
  notesLeftOut: number;
  /** The target behaved like a server that needs cautious mode. */
  suggestCautious: boolean;
}
