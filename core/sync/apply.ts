import { unlessRefused } from '../files/requests.ts';
import { changedError } from '../history/gateway.ts';
import { formatNumber } from '../text/quantities.ts';
import type { ProgressTracker } from '../transfer/progress-tracker.ts';
import { Journal } from '../transfer/recovery/journal.ts';
import { discardTransfer, type JournalLocation, Transfer } from '../transfer/transfer.ts';
import type { Throttle } from '../transfer/write/throttle.ts';
import { HawserError } from '../wire/errors.ts';
import { Deletions } from './deletions.ts';
import { describePath, toSyncEntry } from './listing.ts';
import type { SyncSession } from './session.ts';
import { stampOf } from './state.ts';
import {
  actionOf,
  hasTime,
  isFolder,
  opposite,
  parentOf,
  SIDES,
  type Side,
  type Step,
  type SyncEntry,
  totalsOf,
} from './sync-types.ts';
import { TargetFolders } from './target-folders.ts';

/** A transfer holds about 700 bytes for each of its files, so a large sync runs as several transfers in sequence. */
const FILES_PER_TRANSFER = 10_000;

export interface ApplyOptions {
  tracker: ProgressTracker;
  /** See `journalOn`. A function is given the target folder, with its links resolved. */
  journal: JournalLocation | ((target: string) => JournalLocation);
  throttle?: Throttle;
  verify?: boolean;
  inPlace?: boolean;
  /** The steps come from a preview that may be old, so each source is checked again before it is sent. */
  previewed?: boolean;
  /** `path` is the full path that has changed. */
  onDone?(step: Step, path: string): void;
}

/** Each side has its own journal, since a journal records what must be cleaned up on that side. */
export function journalOn(side: Side, { folder, job }: JournalLocation): JournalLocation {
  return { folder, job: side === 'target' ? job : `${job} back` };
}

function journalOf({ roots }: SyncSession, side: Side, { journal }: ApplyOptions): JournalLocation {
  return journalOn(side, typeof journal === 'function' ? journal(roots.target) : journal);
}

const changingSides = ({ spec }: SyncSession): readonly Side[] => (spec.rules.twoWay ? SIDES : ['target']);

/**
 * Restores files that a killed run left half replaced, so that the comparison sees whole files. Partial copies are
 * kept.
 */
export async function recover(session: SyncSession, options: ApplyOptions): Promise<void> {
  for (const side of changingSides(session)) {
    const notes = await discardTransfer(
      session.sharedEndpoint(side),
      journalOf(session, side, options),
      session.signal,
      true,
    );
    for (const note of notes) options.tracker.note(note);
  }
}

/** Copies, then deletes, then copies what had to wait for a deletion. Resolves to whether every step was done. */
export async function apply(
  session: SyncSession,
  steps: readonly Step[],
  targetMissing: boolean,
  options: ApplyOptions,
) {
  const run = new PlanExecutor(session, options, targetMissing);
  const isDeletion = (step: Step) => actionOf(step, step.changes) === 'delete';
  const deletions = steps.filter(isDeletion);
  const waiting = steps.filter((step) => step.after !== undefined);
  const copies = steps.filter((step) => !isDeletion(step) && step.after === undefined);
  for (const side of changingSides(session)) await run.copy(side, copies);
  // Otherwise a file that was renamed at the source would exist under neither name.
  if (run.done < copies.length && deletions.length > 0) {
    const message = `Not every copy arrived, so nothing was deleted (${formatNumber(deletions.length)} left).`;
    // If the missing copies were only skipped, nothing has marked the sync as failed yet.
    const kind = options.tracker.progress.failed > 0 ? 'warning' : 'failed';
    options.tracker.note({ kind, path: session.roots.target, message });
  } else if (deletions.length > 0) {
    for (const side of changingSides(session)) await run.delete(side, deletions);
    for (const side of changingSides(session)) if (waiting.length > 0) await run.copy(side, waiting);
  }
  return run.done === steps.length;
}

export async function saveState({ state }: SyncSession, tracker: ProgressTracker): Promise<void> {
  await state
    .save()
    .catch(({ code, message }: HawserError) => tracker.note({ kind: 'warning', path: '', code, message }));
}

class PlanExecutor {
  done = 0;
  readonly #session: SyncSession;
  readonly #options: ApplyOptions;
  readonly #targetMissing: boolean;
  /** Messages already reported. A folder that cannot be created fails all its contents, but is reported once. */
  readonly #reported = new Set<string>();

  constructor(session: SyncSession, options: ApplyOptions, targetMissing: boolean) {
    this.#session = session;
    this.#options = options;
    this.#targetMissing = targetMissing;
  }

  async copy(side: Side, all: readonly Step[]): Promise<void> {
    const session = this.#session;
    const steps = all.filter(({ changes }) => changes === side);
    const makeRoot = side === 'target' && this.#targetMissing;
    const folders = new TargetFolders(session, side, (path) => path !== '' || makeRoot);
    if (makeRoot) await folders.ensure('');
    const files: Step[] = [];
    await this.#each(steps, async (step) => {
      const from = step[opposite(side)] as SyncEntry;
      if (!isFolder(step)) {
        await folders.ensure(parentOf(step.paths[side]));
        return void files.push(this.#options.previewed ? await this.#withCurrentSource(step) : step);
      }
      await folders.ensure(step.paths[side], from);
      session.state.set(step.paths.source, { source: from, target: from });
      this.#finish(step);
    });
    await this.#transferInBatches(side, files);
    await folders.setTimes();
  }

  /**
   * Refreshes the source's attributes, or a file edited since the preview would be copied and recorded with its old
   * time.
   */
  async #withCurrentSource(step: Step): Promise<Step> {
    const side = opposite(step.changes);
    const seen = step[side] as SyncEntry;
    const path = this.#session.pathOn(side, step.paths[side]);
    const now = await this.#session.use(side, (files) => unlessRefused(describePath(files, path)));
    // If it cannot be inspected, the copy either succeeds anyway or reports the reason.
    if (!now) return step;
    if (now.kind !== seen.kind) throw changedError(path, 'It was not copied.');
    return stampOf(now) === stampOf(seen) ? step : { ...step, [side]: now };
  }

  async delete(side: Side, all: readonly Step[]): Promise<void> {
    const { progress } = this.#options.tracker;
    const steps = all.filter(({ changes }) => changes === side);
    const deletions = new Deletions(this.#session, side);
    progress.files += steps.length;
    for (const round of Deletions.rounds(steps)) {
      await this.#each(round, async (step) => {
        if (!(await deletions.remove(step).finally(() => progress.filesDone++))) return;
        this.#session.state.forget(step.paths.source);
        progress.deleted = (progress.deleted ?? 0) + 1;
        this.#finish(step);
      });
    }
  }

  /** Nothing is still running when it settles. */
  #each(steps: readonly Step[], work: (step: Step) => Promise<void>): Promise<void> {
    return this.#session.forEach(steps, (step) => work(step).catch((thrown) => this.#fail(step, thrown)));
  }

  #fail(step: Step, thrown: unknown): void {
    const { code, message, details } = this.#session.failureOf(thrown);
    const path = this.#session.pathOn('source', step.paths.source);
    const paths = (side: Side) => this.#session.pathOn(side, step.paths[side]);
    const other = opposite(step.changes);
    // A step writes to one side, and on the other side only reads its own path.
    const deniedEnd = details?.path === paths(other) && paths(other) !== paths(step.changes) ? other : step.changes;
    const denied = code === 'permission-denied' &&
      details?.path !== undefined && { deniedAt: String(details.path), deniedEnd };
    if (!this.#reported.has(message)) this.#options.tracker.note({ kind: 'failed', path, code, message, ...denied });
    this.#reported.add(message);
  }

  async #transferInBatches(side: Side, steps: readonly Step[]): Promise<void> {
    const { progress } = this.#options.tracker;
    // A transfer counts its own files, so each batch is included in the totals here only until it starts.
    const count = (batch: readonly Step[], sign: 1 | -1) => {
      progress.files += sign * batch.length;
      progress.bytes += sign * totalsOf(batch, Array(batch.length).fill(side)).bytes;
    };
    const waiting = steps.length > FILES_PER_TRANSFER ? await this.#resumableFirst(side, steps) : [...steps];
    count(waiting, 1);
    // Run once even with no files, to remove the partial copies of an earlier run.
    do {
      const batch = waiting.splice(0, FILES_PER_TRANSFER);
      count(batch, -1);
      await this.#transfer(side, batch);
    } while (waiting.length > 0);
  }

  /**
   * Puts resumable files in the first batch, because its transfer removes every partial file that it does not resume.
   */
  async #resumableFirst(side: Side, steps: readonly Step[]): Promise<Step[]> {
    const { folder, job } = journalOf(this.#session, side, this.#options);
    const journal = await Journal.open(folder, job);
    const partial = new Set(journal.entries().map((entry) => entry.kind === 'temporary' && entry.checkpoint?.to));
    journal.close(true);
    const isResumable = ({ paths }: Step) => partial.has(this.#session.pathOn(side, paths[side]));
    return [...steps.filter(isResumable), ...steps.filter((step) => !isResumable(step))];
  }

  async #transfer(side: Side, steps: readonly Step[]): Promise<void> {
    const session = this.#session;
    const { tracker, throttle, verify, inPlace } = this.#options;
    const from = opposite(side);
    const bySource = new Map(steps.map((step) => [session.pathOn(from, step.paths[from]), step]));
    const recording = new Set<Promise<unknown>>();
    const earlierNotes = new Set(tracker.report().notes);
    const { stopped, notes } = await new Transfer({
      source: session.sharedEndpoint(from),
      target: session.sharedEndpoint(side),
      items: [...bySource].map(([path, step]) => ({
        from: path,
        to: session.pathOn(side, step.paths[side]),
        known: { source: step[from] as SyncEntry, existing: step[side] },
      })),
      options: { keepTimes: steps.some((step) => hasTime(step[from] as SyncEntry)), verify, inPlace },
      journal: journalOf(session, side, this.#options),
      throttle,
      tracker,
      onChanged: (change) => {
        const step = bySource.get(change.from) as Step;
        const recorded: Promise<unknown> = this.#record(step, change.to).then(() => recording.delete(recorded));
        recording.add(recorded);
        this.#finish(step);
      },
    }).run(session.signal);
    // The transfer's source is the sync's target when it runs backwards.
    for (const note of side === 'source' ? notes : []) {
      if (note.deniedEnd && !earlierNotes.has(note)) note.deniedEnd = opposite(note.deniedEnd);
    }
    await Promise.all(recording);
    if (stopped) throw HawserError.from(stopped);
  }

  /** Records the copy with the time that its server gave it, which may be final only once the file is closed. */
  async #record(step: Step, path: string): Promise<void> {
    const sent = step[opposite(step.changes)] as SyncEntry;
    const looking = this.#session.use(step.changes, async (files) => {
      if (sent.kind === 'link') return { ...sent, link: await files.readLink(path) };
      return toSyncEntry({ ...(await files.lstat(path)), kind: 'file' });
    });
    // If this is not recorded, the next sync compares the two files by their contents.
    const arrived = await looking.catch(() => undefined);
    if (arrived) this.#session.state.set(step.paths.source, { source: sent, target: sent, [step.changes]: arrived });
  }

  #finish(step: Step): void {
    this.done++;
    this.#options.onDone?.(step, this.#session.pathOn(step.changes, step.paths[step.changes]));
  }
}
