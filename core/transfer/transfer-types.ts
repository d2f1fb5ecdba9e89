/** What can be asked of a transfer and told of one. All plain data, so it can be stored and cross to the renderer. */
import type { ErrorCode } from '../wire/errors.ts';

/** What a listing said of a file or a link. */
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
  /** The copy's own path, or with `into` the folder in which it gets its source's name. */
  to: string;
  into?: boolean;
  /** If `from` is a link, copy what it leads to. */
  follow?: boolean;
  /** The name came from a listing, not from the user, so it is trusted no more than a name inside a tree. */
  matched?: boolean;
  /**
   * Both ends have been listed already, and are not looked up again. Nothing but `existing`, still as it was seen, is
   * replaced; if that is a link, then the link itself.
   */
  known?: { source: ListedAttributes; existing?: ListedAttributes };
}

export type ConflictAnswer = 'replace' | 'skip' | 'keep-both' | 'newer';

export interface TransferOptions {
  /** False refuses folders. */
  recursive?: boolean;
  /** Keep times and permission bits. */
  preserve?: boolean;
  /** Keep times alone. */
  keepTimes?: boolean;
  /** Copy what links lead to. A move never does. */
  followLinks?: boolean;
  /** Leave out the links inside a folder, as sftp(1) does. */
  skipLinks?: boolean;
  verify?: boolean;
  /** A file whose size or time changes while its replacement is on the way is not replaced. */
  guard?: boolean;
  /** Refuse to replace a file that its mode forbids the user to write, as scp(1) and sftp(1) do. */
  protectReadOnly?: boolean;
  /** Replace files in place, with the recovery copy on this computer, for a target without room for old and new. */
  inPlace?: boolean;
  move?: boolean;
  /** Flush new files too. Replacements and moves always are. */
  flush?: boolean;
  /** `replace` unless given. `append` continues a shorter file, once it is proven to be the start of its source. */
  conflicts?: ConflictAnswer | 'ask' | 'append';
  /** These fix the size and the number of requests, which otherwise follow the server and the link. */
  requestBytes?: number;
  requests?: number;
}

export interface ConflictSide extends Pick<ListedAttributes, 'kind' | 'size' | 'modified'> {
  path: string;
}

export interface Conflict {
  source: ConflictSide;
  target: ConflictSide;
  /** What is in the way has another name, which the target's disk does not tell from this one, or came with this job. */
  clash: boolean;
  /** False for a file and a folder, and for a file and itself. */
  replaceable: boolean;
}

export interface ConflictReply {
  answer: ConflictAnswer;
  applyToAll?: boolean;
}

export interface Note {
  /** `unchecked`: sent, but the result could not be looked at. `renamed`: arrived under another name. */
  kind: 'failed' | 'skipped' | 'unchecked' | 'renamed' | 'warning';
  /** The source's path. */
  path: string;
  /** Safe to show. */
  message: string;
  code?: ErrorCode;
  /** The path, at either end, that the user had no permission for. */
  deniedAt?: string;
  /** The end that denied it. The path does not tell, since both ends may have the same one. */
  deniedEnd?: 'source' | 'target';
  /** There was no room for the new file beside the old one, so `TransferOptions.inPlace` may succeed. */
  mayFitInPlace?: boolean;
}

export interface Progress {
  /** The totals grow while `walking`. Folders are not counted. */
  files: number;
  bytes: number;
  walking: boolean;
  /** Dealt with in any way: copied, skipped or failed. */
  filesDone: number;
  bytesDone: number;
  /** What has travelled in this run, for working out a speed. */
  bytesSent: number;
  copied: number;
  failed: number;
  skipped: number;
  unchecked: number;
  /** By a sync. These count among the files too. */
  deleted?: number;
}

export interface Report {
  progress: Progress;
  notes: Note[];
  notesLeftOut: number;
  /** The target behaved like a server that cautious mode is for. */
  suggestCautious: boolean;
}
