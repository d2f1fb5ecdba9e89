import type { AttributeChanges, Attributes, FileSystem, OpenFile } from '../../files/file-system.ts';
import type { Sides } from '../endpoints.ts';
import type { Entry, EntryOf } from '../recovery/journal.ts';
import type { Item, TransferRun } from '../transfer-run.ts';
import type { Finalized } from './finalize.ts';
import type { Content, SendResult } from './source-content.ts';

/** A file that has been written, closed and checked. */
export interface Copied extends Finalized {
  source: Attributes;
  /** Why it is not certain that the file arrived whole. */
  doubt?: string;
}

/** The open file that receives the bytes. */
export interface Destination {
  path: string;
  file: OpenFile;
  /** How many of the source's bytes it already holds. */
  start: number;
  /** Flush the file to disk, whatever the options say. */
  flush?: boolean;
  /** Everything before `offset` has been acknowledged. */
  onAcknowledged?(offset: number): void;
  /** Called once everything has been sent. Returns the attributes to set as the file is closed. */
  beforeClose(sent: SendResult): AttributeChanges | undefined | Promise<AttributeChanges | undefined>;
  /** Called after a failure, before the file is closed. */
  beforeAbandon?(): Promise<unknown>;
}

/**
 * One way to put a file in place on the target. If `begin` or `commit` resolves to undefined, the strategy cannot be
 * used for this file and the next one is tried. After a lost connection, `abort` is called and the failed step is
 * repeated. What a killed process leaves is undone by the strategy's static `recover`; see `Recover`.
 */
export interface CommitStrategy {
  begin(sides: Sides, content: Content): Promise<Destination | undefined>;
  commit(sides: Sides, written: Copied): Promise<Copied | undefined>;
  /** Undoes what can be undone. `cause` is absent when the copy only falls back to the next strategy. */
  abort(target: FileSystem, cause?: unknown): Promise<void>;
}

/** What the strategies for one file share. */
export interface CopyContext {
  readonly run: TransferRun;
  readonly item: Item;
  /** Updates the job's progress to `offset`. `sent` is false if those bytes were already there. */
  count(offset: number, sent: boolean): void;
  /**
   * Fails if the file to be replaced has changed since the plan saw it. Call it immediately before changing that file.
   */
  confirmTarget(target: FileSystem): Promise<void>;
}

export interface RecoveryContext extends Pick<TransferRun, 'journal' | 'localFiles' | 'window'> {
  signal: AbortSignal;
  /** The job's source file system, if it is open. */
  sourceFiles?: FileSystem;
  /** The job continues afterwards, so partial files are kept, and what is left on the target may be replaced. */
  resuming: boolean;
}

/** Why a file was left as it is, and where its versions are. */
export interface RecoveryWarning {
  message: string;
  /** No copy of the file could be made, so the job must not continue. */
  unprotected?: boolean;
}

/**
 * A strategy's fourth step: undoes the write that a journal entry describes. It is a static method, because it runs in
 * a later process than the other steps. Resolves to a warning if the file had to be left as it is.
 */
export type Recover<Kind extends Entry['kind']> = (
  context: RecoveryContext,
  files: FileSystem,
  entry: EntryOf<Kind>,
) => Promise<RecoveryWarning | undefined>;
