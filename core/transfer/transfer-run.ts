import type { Attributes, FileSystem } from '../files/file-system.ts';
import type { Endpoint } from './endpoints.ts';
import type { ProgressTracker } from './progress-tracker.ts';
import type { Checkpoint, Journal } from './recovery/journal.ts';
import type { ConflictAnswer, TransferOptions } from './transfer-types.ts';
import type { FlowControl } from './write/copy-bytes.ts';
import type { TemporaryNames } from './write/temporary-names.ts';

export type Decision = ConflictAnswer | 'append';

/** What all the files of one run share. */
export interface TransferRun extends FlowControl {
  signal: AbortSignal;
  source: Endpoint;
  target: Endpoint;
  options: TransferOptions;
  journal: Journal;
  tracker: ProgressTracker;
  temporaryNames: TemporaryNames;
  isTargetUnchanged?(files: FileSystem, path: string): Promise<boolean>;
  /** This computer, for recovery copies. */
  localFiles: FileSystem;
  /** Temporary files that earlier runs left, by the path that they were meant for. */
  partials: Map<string, { path: string; checkpoint: Checkpoint }>;
}

/** One file, link or folder on its way. */
export interface Item {
  from: string;
  to: string;
  source: Attributes;
  /** What is at `to` now. */
  existing?: Attributes;
  /** The target's folder can be listed, and so swept for temporary files after a kill. */
  folderListable: boolean;
  /** The user chose this name, not a listing. */
  named?: boolean;
  /** The user chose `to` itself, and not only its folder, so it may be a device. */
  targetNamed?: boolean;
  /** The server would not say whether anything is at `to`. */
  targetUnknown?: boolean;
  /** `from` and `to` are one file. */
  isSameFile?: boolean;
  /** Its name was found taken only when it was about to get it. */
  late?: boolean;
  /** An earlier run has moved it. */
  moved?: boolean;
  /** It comes from a plan, which allows for nothing at `to` but this. */
  planned?: { existing?: Attributes };
  /** What to do about `existing`. */
  decision?: Decision;
}

/** An item's paths may be accessors, which spreading would lose. */
export function changed(item: Item, changes: Partial<Item>): Item {
  return { ...item, from: item.from, to: item.to, folderListable: item.folderListable, ...changes };
}
