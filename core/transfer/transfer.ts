import { setMaxListeners } from 'node:events';
import type { FileSystem } from '../files/file-system.ts';
import { localFiles } from '../files/local/local-files.ts';
import { folded, isPlainName } from '../files/path-syntax.ts';
import { lstatIfExists } from '../files/requests.ts';
import { abortError, onAbort } from '../system/async.ts';
import { thisMachine } from '../system/machine.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { type Endpoint, Endpoints, release, type Sides } from './endpoints.ts';
import { type AskConflict, Conflicts } from './plan/conflicts.ts';
import { addTo, describe, newGroup, realPathOfEntry, targetPath } from './plan/plan-folder.ts';
import { Scheduler } from './plan/scheduler.ts';
import { ProgressTracker } from './progress-tracker.ts';
import { Journal } from './recovery/journal.ts';
import { recoverFromJournal } from './recovery/recover.ts';
import type { Item, TransferRun } from './transfer-run.ts';
import type { Note, Progress, Report, TransferItem, TransferOptions } from './transfer-types.ts';
import { TreeCopy } from './tree-copy.ts';
import { FlightWindow } from './write/flight-window.ts';
import { SmallFileWindow } from './write/small-file-window.ts';
import { pieceBytesFor } from './write/source-content.ts';
import { TemporaryNames } from './write/temporary-names.ts';
import type { Throttle } from './write/throttle.ts';

/** With more named items than this, one journal entry for their folder is cheaper than one for each temporary file. */
const FEW_ITEMS = 64;

export interface JournalLocation {
  /** See `journalFolder`. */
  folder: string;
  /** Any text. A transfer resumes an interrupted one that had the same `job`. */
  job: string;
  /** Keep the journal after failures too, so that running the job again sends only what is missing. */
  retryable?: boolean;
}

export interface TransferSpec {
  source: Endpoint;
  target: Endpoint;
  /** A function is called once both ends are open. It may record decisions in the journal for a later run to repeat. */
  items: readonly TransferItem[] | ((sides: Sides, journal: Journal) => Promise<readonly TransferItem[]>);
  options?: TransferOptions;
  journal: JournalLocation;
  throttle?: Throttle;
  /** A shared tracker, for a run that is part of a larger operation. */
  tracker?: ProgressTracker;
  /** Without this, a conflict that `options.conflicts` does not resolve is a failure. */
  ask?: AskConflict;
  /**
   * With `options.guard`, called just before a file is replaced, for a caller that can check more than size and time.
   */
  isTargetUnchanged?: TransferRun['isTargetUnchanged'];
  onNote?(note: Note): void;
  /** Called when a file or link has arrived, or a folder has been created or finished. */
  onChanged?(change: { from: string; to: string; folder: boolean }): void;
}

export interface Outcome extends Report {
  /** Why the run ended early; `cancelled` if its signal aborted. The run can then be resumed or discarded. */
  stopped?: HawserError;
  /** The journal could not be written, so only this process can resume or discard what is unfinished. */
  unrecorded?: boolean;
  /** The partial files that are kept on the target for resuming. */
  unfinished?: string[];
}

/** One run of a copy or a move, from any file system to any other. */
export class Transfer {
  readonly #spec: TransferSpec;
  readonly #tracker: ProgressTracker;

  constructor(spec: TransferSpec) {
    this.#spec = spec;
    this.#tracker = spec.tracker ?? new ProgressTracker(spec.onNote);
  }

  /** The live counts, to be polled for display. */
  get progress(): Readonly<Progress> {
    return this.#tracker.progress;
  }

  report(): Report {
    return this.#tracker.report();
  }

  /** Never rejects. Aborting pauses the transfer: partial files stay for the next run, until `discardTransfer`. */
  async run(signal?: AbortSignal): Promise<Outcome> {
    const { source, target, journal: location } = this.#spec;
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    const stopListening = onAbort(signal, (error) => stop.abort(error));
    const { progress } = this.#tracker;
    const endpoints = new Endpoints(source, target, {
      signal: stop.signal,
      progressCount: () => progress.bytesDone + progress.filesDone,
      giveUp: (error) => stop.abort(error),
    });
    const journal = await Journal.open(location.folder, location.job);
    let stopped: HawserError | undefined;
    try {
      await this.#copy(endpoints, journal, stop.signal);
    } catch (thrown) {
      stopped = stop.signal.aborted ? abortError(stop.signal) : HawserError.from(thrown);
    }
    stopListening();
    endpoints.close();
    journal.close(stopped !== undefined || (location.retryable === true && progress.failed > 0));
    const unfinished = journal
      .entries()
      .flatMap((entry) => (entry.kind === 'temporary' && entry.checkpoint ? entry.path : []));
    return { ...this.report(), stopped, ...(stopped && { unrecorded: journal.unsaved, unfinished }) };
  }

  async #copy(endpoints: Endpoints, journal: Journal, signal: AbortSignal): Promise<void> {
    const { source, target, items, options = {}, throttle, ask, onChanged } = this.#spec;
    const tracker = this.#tracker;
    const sides = await endpoints.use(async (opened) => opened);
    const pieceBytes = options.requestBytes ?? pieceBytesFor(sides.source, sides.target);
    const window = new FlightWindow(options.requests && options.requests * pieceBytes);
    const local = localFiles(thisMachine());
    const smallFiles = new SmallFileWindow(signal);
    const temporaryNames = new TemporaryNames(target, tracker, signal);
    const flow = { window, smallFiles, localSource: source.local, localTarget: target.local, throttle, signal };
    const run: TransferRun = {
      ...flow,
      source,
      target,
      options,
      journal,
      tracker,
      temporaryNames,
      localFiles: local,
      partials: new Map(),
    };
    run.isTargetUnchanged = this.#spec.isTargetUnchanged;
    const recover = (resuming: boolean) =>
      endpoints.use(({ source: sourceFiles, target: files }) =>
        recoverFromJournal({ journal, localFiles: local, window, signal, sourceFiles, resuming }, files, (note) =>
          tracker.note(note),
        ),
      );

    await recover(true);
    for (const entry of journal.entries()) {
      if (entry.kind !== 'temporary' || !entry.checkpoint) continue;
      run.partials.set(entry.checkpoint.to, { path: entry.path, checkpoint: entry.checkpoint });
    }
    const named = typeof items === 'function' ? await endpoints.use((opened) => items(opened, journal)) : items;
    const capabilities = [sides.source.capabilities, sides.target.capabilities];
    const tree = new TreeCopy({
      run,
      endpoints,
      scheduler: new Scheduler(Math.min(...capabilities.map(({ openFiles }) => openFiles)), signal),
      conflicts: new Conflicts(run, ask),
      timeResolution: Math.max(...capabilities.map(({ timeResolution }) => timeResolution)),
      onChanged: ({ from, to, source: { kind } }) => onChanged?.({ from, to, folder: kind === 'folder' }),
    });
    const { group, followed } = groupOf(run, sides, named);
    const look = (opened: Sides, item: Item) => describeNamed(run, opened, item, followed.has(item.from));
    await tree.copyGroup({ group, depth: 0, above: [] }, look);
    journal.flush();
    await recover(false);
  }
}

function groupOf(run: TransferRun, { source, target }: Sides, named: readonly TransferItem[]) {
  const group = newGroup();
  const followed = new Set<string>();
  for (const { from, to: given, into, follow, matched, known } of named) {
    if (known) {
      const existing = known.existing && { ...known.existing, hardLinks: known.existing.hardLinks ?? 1 };
      const item = { from, to: given, source: known.source, existing, planned: { existing }, folderListable: true };
      addTo(group, item, folded(given), true);
      continue;
    }
    const name = source.paths.name(from);
    if (into && !isPlainName(name, source.paths)) {
      const message = `${escapeForDisplay(from)} has no name of its own that its copy could have.`;
      run.tracker.note({ kind: 'failed', path: from, code: 'invalid-name', message });
      continue;
    }
    const to = run.journal.get('renamed', from)?.to ?? (into ? targetPath(run, target, given, name, from) : given);
    if ((follow || run.options.followLinks) && !run.options.move) followed.add(from);
    const item = {
      from,
      to,
      source: {},
      named: !matched,
      targetNamed: !into,
      folderListable: named.length > FEW_ITEMS,
    };
    addTo(group, item, folded(to), false);
  }
  return { group, followed };
}

async function describeNamed(run: TransferRun, sides: Sides, item: Item, follow: boolean): Promise<void> {
  const { source, target } = sides;
  try {
    await describe(sides, item, follow);
  } catch (thrown) {
    const moved = run.journal.resumed && run.options.move && hasCode(thrown, 'not-found');
    if (!moved || !(await lstatIfExists(target, item.to))) throw thrown;
    item.moved = true;
    return;
  }
  if (source !== target || !item.existing) return;
  const real = (files: FileSystem, path: string) => (follow ? files.realPath(path) : realPathOfEntry(files, path));
  const [from, to] = await Promise.all([real(source, item.from), real(target, item.to)]);
  item.isSameFile = from === to;
}

/**
 * Abandons an interrupted transfer: restores old files and removes unfinished ones. The target is opened only if there
 * is something to do. Resolves to notes on what could not be undone, and may be called again after a failure. With
 * `resuming`, partial files that a later run could continue are kept.
 */
export async function discardTransfer(
  target: Endpoint,
  location: JournalLocation,
  signal: AbortSignal,
  resuming = false,
): Promise<Note[]> {
  const journal = await Journal.open(location.folder, location.job);
  const notes: Note[] = [];
  const onNote = (note: Note) => void notes.push(note);
  try {
    if (!journal.needsRecovery) return notes;
    const files = await target.open(signal);
    const context = { journal, localFiles: localFiles(thisMachine()), window: new FlightWindow(), signal, resuming };
    await recoverFromJournal(context, files, onNote).finally(() => release(target, files));
    return notes;
  } catch (thrown) {
    if (notes.length === 0) throw thrown;
    // The journal no longer has these entries, so this is the only chance to report them.
    const { code, message } = HawserError.from(thrown);
    throw new HawserError(code, [...notes.map((note) => note.message), message].join(' '));
  } finally {
    journal.close(false);
  }
}
