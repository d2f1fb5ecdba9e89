import { performance } from 'node:perf_hooks';
import type { Attributes, FileSystem } from '../../files/file-system.ts';
import { succeeds, unlessRefused } from '../../files/requests.ts';
import { openOwnFile, removeOwnFile } from '../../history/gateway.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { beside } from '../plan/target-names.ts';
import type { Checkpoint } from '../recovery/journal.ts';
import type { Item, TransferRun } from '../transfer-run.ts';
import type { Note } from '../transfer-types.ts';

/**
 * A crash loses at most this much, or a 256th of the file and `CHECKPOINT_MS`. More frequent checkpoints would bloat
 * the journal.
 */
const CHECKPOINT_BYTES = 16 * 1024 * 1024;
const CHECKPOINT_MS = 100;

/** A temporary file on the target, and its entry in the journal. */
export class TemporaryFile {
  readonly path: string;
  /** It was made by an earlier run. */
  readonly inherited: boolean;
  checkpoint: Checkpoint | undefined;
  readonly #run: TransferRun;
  /** Set if the journal has an entry for the folder rather than for this file. */
  readonly #folder: string | undefined;
  #saved = { offset: 0, time: performance.now() };

  private constructor(run: TransferRun, path: string, folder?: string, checkpoint?: Checkpoint) {
    this.#run = run;
    this.path = path;
    this.#folder = folder;
    this.checkpoint = checkpoint;
    this.inherited = checkpoint !== undefined;
  }

  /** Chooses a name, and records it in the journal before the file is created. */
  static reserve(run: TransferRun, { paths }: FileSystem, { to, folderListable }: Item): TemporaryFile {
    const path = beside(paths, to, run.journal.token, 'part');
    const folder = folderListable ? paths.parent(to) : undefined;
    if (folder) run.journal.enter(folder);
    else run.journal.set({ kind: 'temporary', path });
    return new TemporaryFile(run, path, folder);
  }

  static inherit(run: TransferRun, { from, to }: Item): TemporaryFile | undefined {
    const partial = run.partials.get(to);
    if (partial?.checkpoint.from !== from) return undefined;
    run.partials.delete(to);
    return new TemporaryFile(run, partial.path, undefined, partial.checkpoint);
  }

  /** How many bytes can be kept, provided that the source's size and time are unchanged. */
  usableBytes({ size, modified }: Attributes): number {
    const { checkpoint } = this;
    return checkpoint && checkpoint.size === size && checkpoint.modified === modified ? checkpoint.offset : 0;
  }

  advance({ from, to }: Item, { size, modified }: Attributes, offset: number): void {
    if (size === undefined || offset > size) return;
    this.checkpoint = { from, to, size, modified, offset };
    const gained = offset - this.#saved.offset;
    const due = gained >= size / 256 && performance.now() - this.#saved.time >= CHECKPOINT_MS;
    if (due || gained >= CHECKPOINT_BYTES) this.save();
  }

  save(): void {
    const { path, checkpoint } = this;
    if (!checkpoint) return;
    this.#run.journal.set({ kind: 'temporary', path, checkpoint });
    this.#saved = { offset: checkpoint.offset, time: performance.now() };
  }

  /** Drops the journal entry, once no file has this name. */
  forget(): void {
    this.#run.journal.clear({ kind: 'temporary', path: this.path });
    if (this.#folder) this.#run.journal.leave(this.#folder);
  }

  async remove(files: FileSystem): Promise<void> {
    await this.afterRemoval(files, await succeeds(removeOwnFile(files, this.path)));
  }

  /** A file that could not be removed is truncated, and stays in the journal so that the job's report mentions it. */
  async afterRemoval(files: FileSystem, removed: boolean): Promise<void> {
    const { path } = this;
    if (removed) return this.forget();
    this.#run.journal.set({ kind: 'temporary', path });
    if ((await unlessRefused(files.lstat(path)))?.size) {
      await succeeds(openOwnFile(files, path, 'overwrite').then((file) => file.close()));
    }
    if (this.#folder) this.#run.journal.leave(this.#folder);
  }
}

/** For an unfinished file that is no longer where the journal says. */
export function missingPartialNote({ paths }: FileSystem, path: string): Note {
  const [name, folder] = [escapeForDisplay(paths.name(path)), escapeForDisplay(paths.parent(path))];
  const message = `The unfinished file ${name} is no longer in ${folder}. If it was moved along with that folder, delete it there.`;
  return { kind: 'warning', path, message };
}
