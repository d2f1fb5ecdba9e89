/** What the queue is given, and the queue as the user interface sees it. All plain data. */
import type { ConnectionState } from '../connections/connection-state.ts';
import type { Location, Site, Target } from '../store/target.ts';
import type { BySide, SyncRules } from '../sync/sync-types.ts';
import type { Conflict, Progress, Report } from '../transfer/transfer-types.ts';
import type { ErrorData } from '../wire/errors.ts';

export interface JobRequest {
  from: Site & { paths: string[] };
  /** A folder. */
  to: Location;
  move?: boolean;
  /** Number the copy where a name is taken, rather than asking. */
  keepBoth?: boolean;
  /** See `JobSummary.dropped`. */
  dropped?: boolean;
}

export interface SyncJobRequest extends BySide<Location> {
  rules: SyncRules;
}

/**
 * A file or folder has a new path on the same host. A folder that is moved file by file is also reported at the start.
 */
export interface Move {
  target: Target;
  from: string;
  to: string;
}

export type JobReport = Pick<Report, 'notes' | 'notesLeftOut'>;

export type JobStatus = 'waiting' | 'running' | 'paused' | 'done' | 'failed' | 'cancelled';

/** A job's folder, as transfers.json and the user interface have it. Without a host id, it is on this computer. */
export interface JobLocation {
  hostId?: string;
  label?: string;
  folder: string;
}

/**
 * What is stored of a job, in the queue and then in the history. Names, labels and folders are not escaped for display.
 */
export interface JobSummary {
  id: string;
  status: JobStatus;
  /** The name of the first item. */
  name: string;
  items: number;
  from: JobLocation;
  to: JobLocation;
  move: boolean;
  /**
   * It sends Hawser's own copies of files dropped from the desktop. The user sees it as a copy, and `from` is not
   * shown.
   */
  dropped?: boolean;
  /** It syncs the two folders; with `watch`, until it is cancelled. */
  sync?: { rules: SyncRules; watch?: boolean };
  progress: Progress;
  /** In milliseconds since 1970. */
  ended?: number;
  /** Why it stopped, or else the failure of the first file that failed. */
  error?: ErrorData;
  /** The number of notes in its report. */
  notes: number;
  suggestCautious?: boolean;
  /** The ends at which it was denied a permission that root may have. */
  denied?: ('from' | 'to')[];
  /** A file failed for lack of space beside the old one, and might be replaced in place. */
  mayFitInPlace?: boolean;
  /** The first thing that its cleanup could not remove or find. Escaped for display. */
  cleanupWarning?: string;
  /** Unfinished files may remain on the target: they are being removed, or the target could not be reached. */
  untidy?: boolean;
  /** It is shown only in the history. */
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
