import type { Attributes, FileSystem } from '../files/file-system.ts';
import type { Endpoint } from './endpoints.ts';
import type { ProgressTracker } from './progress-tracker.ts';
import type { Checkpoint, Journal } from './recovery/journal.ts';
import type { ConflictAnswer, TransferOptions } from './transfer-types.ts';
import type { FlowControl } from './write/copy-bytes.ts';
import type { TemporaryNames } from './write/temporary-names.ts';

export type Decision = ConflictAnswer | 'append';

/** The state that all the files of one run share. */
export interface TransferRun extends FlowControl {
  signal: AbortSignal;
  source: Endpoint;
  target: Endpoint;
  options: TransferOptions;
  journal: Journal;
  tracker: ProgressTracker;
  temporaryNames: TemporaryNames;
  isTargetUnchanged?(files: FileSystem, path: string): Promise<boolean>;
  /** This computer's file system, for recovery copies. */
  localFiles: FileSystem;
  /** Partial files that earlier runs left, by their final path. */
  partials: Map<string, { path: string; checkpoint: Checkpoint }>;
}

/** One file, link or folder to be transferred. */
export interface Item {
  from: string;
  to: string;
  source: Attributes;
  /** What is at `to` now. */
  existing?: Attributes;
  /** The target's folder can be listed, so temporary files in it can be found after a crash without an entry each. */
  folderListable: boolean;
  /** The user named this item; it did not come from a listing. */
  named?: boolean;
  /** The user chose `to` itself, and not only its folder, so it may be a device. */
  targetNamed?: boolean;
  /** The server would not say whether anything is at `to`. */
  targetUnknown?: boolean;
  /** `from` and `to` are the same file. */
  isSameFile?: boolean;
  /** Its target was found to exist only when the copy was about to take that name. */
  late?: boolean;
  /** An earlier run has already moved it. */
  moved?: boolean;
  /** It comes from a sync's plan. The target may be replaced only if it still matches this. */
  planned?: { existing?: Attributes };
  /** What to do about `existing`. */
  decision?: Decision;
}

/** Returns a modified copy. An item's paths may be getters, which a plain spread would lose. */
export function withChanges(item: Item, changes: Partial<Item>): Item {
  return { ...item, from: item.from, to: item.to, folderListable: item.folderListable, ...changes };
}
