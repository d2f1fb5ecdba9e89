/** The queue as the interface sees it. All plain data. */
import type { ConnectionState } from '../connections/connection-state.ts';
import type { SyncRules } from '../sync/sync-types.ts';
import type { Conflict, Progress, Report } from '../transfer/transfer-types.ts';
import type { ErrorData } from '../wire/errors.ts';

/** Without a host id, a place is on this computer. */
export interface JobRequest {
  from: { hostId?: string; paths: string[] };
  to: { hostId?: string; folder: string };
  move?: boolean;
  /** Number the copy where a name is taken, rather than asking. */
  keepBoth?: boolean;
  /** See `JobSummary.dropped`. */
  dropped?: boolean;
}

/** A file or a folder has a new path on the same host. A folder that is moved file by file is told of at the start too. */
export interface Move {
  host?: string;
  from: string;
  to: string;
}

export type JobReport = Pick<Report, 'notes' | 'notesLeftOut'>;

export type JobStatus = 'waiting' | 'running' | 'paused' | 'done' | 'failed' | 'cancelled';

export interface JobLocation {
  hostId?: string;
  label?: string;
  folder: string;
}

/** What is kept of a job, in the queue and then in the history. Names, labels and folders are not yet safe to show. */
export interface JobSummary {
  id: string;
  status: JobStatus;
  /** Of the first item. */
  name: string;
  items: number;
  from: JobLocation;
  to: JobLocation;
  move: boolean;
  /** It sends our own copies of files dropped from the desktop. To the user it is a copy, and `from` means nothing. */
  dropped?: boolean;
  /** It syncs the two folders; with `watch`, until it is cancelled. */
  sync?: { rules: SyncRules; watch?: boolean };
  progress: Progress;
  /** In milliseconds since 1970. */
  ended?: number;
  /** Why it stopped, or else the first file's failure. */
  error?: ErrorData;
  /** How many lines its report has. */
  notes: number;
  suggestCautious?: boolean;
  /** The ends at which it failed for want of a permission that root may have. */
  denied?: ('from' | 'to')[];
  /** A file failed for want of room beside the old one, and might be replaced in place. */
  mayFitInPlace?: boolean;
  /** It was given up while its target could not be reached, so unfinished files are still there. */
  untidy?: boolean;
  /** It is only in the history. */
  dismissed?: boolean;
}

export interface JobView extends JobSummary {
  bytesPerSecond: number;
  conflict?: Conflict & { id: number };
  /** The state of a host that it is waiting for. */
  connection?: ConnectionState;
  /** Its unfinished files are being removed. */
  tidying?: boolean;
}
