/** A one-way sync from this computer that goes on for as long as it is left running. */
import { abortable, deferred, sleep } from '../system/async.ts';
import { Tally } from '../transfer/progress-tracker.ts';
import type { Outcome } from '../transfer/transfer.ts';
import type { Note } from '../transfer/transfer-types.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { type Applying, apply, recover, remember } from './apply.ts';
import { compare } from './comparison.ts';
import { exclusions } from './exclusions.ts';
import { FolderWatcher } from './folder-watcher.ts';
import { sparingTargetEdits } from './marks.ts';
import type { SyncMemory } from './memory.ts';
import { type SyncSession, type SyncSpec, withSession } from './session.ts';
import { type Confirmed, outcomeOf } from './sync-run.ts';
import { type Plan, SIDES, type Step, stepsOf } from './sync-types.ts';

/** Long enough for the several steps of one save, and short enough to leave the second for the link. */
const SETTLE_MS = 60;
/** What failed is tried again after this, then twice as late each time. */
const FIRST_RETRY_MS = 2000;
const LAST_RETRY_MS = 5 * 60 * 1000;
/** Where the system will not watch, everything is compared this often. */
const POLL_MS = 5000;
/** Past this many changed paths, comparing everything is no slower. */
const MAX_PATHS = 5000;
/** The state is one file, which need not be written for every save. */
const REMEMBER_MS = 30_000;

const EVERYTHING = '';

export interface Keeping extends Applying {
  /** The target has caught up, as far as it can. */
  onIdle?(): void;
}

/** What a watch that began with a preview may replace or delete. See `sparingTargetEdits`. */
interface Consent {
  marks: ReadonlySet<string>;
  /** The state of the preview or of the previous session, whose source may have been another folder. */
  earlier: SyncMemory | undefined;
}

/**
 * Ends only when the signal aborts or something stands in the way for good, such as a refused login. Given what was
 * `confirmed` in a preview, it leaves alone whatever others change on the target.
 */
export function keepUpToDate(
  spec: SyncSpec,
  how: Keeping,
  signal: AbortSignal,
  confirmed?: Confirmed,
): Promise<Outcome> {
  async function work() {
    if (!spec.source.endpoint.local || spec.rules.twoWay) {
      throw new HawserError('invalid-input', 'Only a folder on this computer can be watched, and only one way.');
    }
    const marks = confirmed && new Set(confirmed.marks);
    let earlier = confirmed?.fresh?.memory;
    for (let begun = false; ;) {
      await withSession(spec, signal, (session) => {
        const strict = !begun;
        begun = true;
        if (earlier) session.memory.adopt(earlier);
        const keeper = new Keeper(session, how, marks && { marks, earlier });
        earlier = session.memory;
        return keeper.run(strict);
      }).catch((thrown) => {
        if (signal.aborted || !begun || !hasCode(thrown, 'connection-lost', 'closed')) throw thrown;
        return sleep(FIRST_RETRY_MS, signal);
      });
    }
  }
  return outcomeOf(how.tally, work());
}

/** Holds a round's notes back until it is known which of them are only about a file that was still being saved. */
class RoundTally extends Tally {
  readonly held: Note[] = [];

  override note(note: Note): void {
    this.held.push(note);
  }
}

class Keeper {
  readonly #session: SyncSession;
  readonly #how: Keeping;
  readonly #consent: Consent | undefined;
  /** The source path of each message that has been passed on. */
  readonly #told = new Map<string, string>();
  #changed = new Set([EVERYTHING]);
  #failed = new Set<string>();
  #woken = deferred();
  #retry: NodeJS.Timeout | undefined;
  #retryMs = FIRST_RETRY_MS;
  #poll: NodeJS.Timeout | undefined;
  #remembered = 0;

  constructor(session: SyncSession, how: Keeping, consent: Consent | undefined) {
    this.#consent = consent;
    this.#session = session;
    this.#how = how;
  }

  /**
   * Resolves when a path as typed has come to lead to another folder, which needs a new session.
   * `strict`: a first comparison that fails ends it, since the folders may have been mistyped.
   */
  async run(strict: boolean): Promise<void> {
    const session = this.#session;
    const isExcluded = await exclusions(session.spec.rules.exclude);
    const watcher = new FolderWatcher({
      platform: session.spec.machine.platform,
      typedRoot: session.typed.source,
      locate: (folder) => session.pathOn('source', folder),
      onChange: (path) => (path !== EVERYTHING && isExcluded(path) && isExcluded(path, 'folder')) || this.#wake([path]),
      onDeaf: (why) => this.#startPolling(why),
    });
    try {
      await watcher.followRoot();
      await recover(session, this.#how);
      for (let first = true; ; first = false) {
        const notes = await this.#round(watcher, strict && first);
        if (notes === 'moved') return await sleep(SETTLE_MS, session.signal);
        if (notes.length > 0) await sleep(SETTLE_MS, session.signal);
        this.#tell(notes);
        if (this.#changed.size === 0) await this.#rest();
        await sleep(SETTLE_MS, session.signal);
      }
    } finally {
      watcher.close();
      clearTimeout(this.#retry);
      clearInterval(this.#poll);
      await remember(session, this.#how.tally);
    }
  }

  async #rest(): Promise<void> {
    this.#woken = deferred();
    this.#how.tally.progress.walking = false;
    this.#how.onIdle?.();
    if (Date.now() - this.#remembered > REMEMBER_MS) {
      this.#remembered = Date.now();
      await remember(this.#session, this.#how.tally);
    }
    await abortable(this.#woken.promise, this.#session.signal);
  }

  #wake(paths: Iterable<string>): void {
    for (const path of paths) this.#changed.add(path);
    if (this.#changed.size > MAX_PATHS) this.#changed = new Set([EVERYTHING]);
    this.#woken.resolve();
  }

  async #round(watcher: FolderWatcher, strict: boolean): Promise<Note[] | 'moved'> {
    const session = this.#session;
    let only = this.#changed;
    this.#changed = new Set();
    const tally = new RoundTally(undefined, this.#how.tally.progress);
    tally.progress.walking = true;
    // Together with the comparison, which changes nothing, so that a save waits for no extra round trip.
    const [compared, ...moved] = await Promise.allSettled([
      compare(session, { only, onSourceFolder: (path) => watcher.add(path) }),
      ...SIDES.map((side) => session.hasMoved(side)),
    ]);
    if (moved.some((outcome) => outcome.status === 'fulfilled' && outcome.value)) return 'moved';
    let complete = false;
    try {
      if (compared.status === 'rejected') throw compared.reason;
      const plan = compared.value;
      for (const problem of plan.problems) tally.note(problem);
      const onDone = (step: Step, path: string) => {
        this.#forgetNotesOn(session.pathOn('source', step.paths.source));
        this.#how.onDone?.(step, path);
      };
      complete = await apply(session, this.#stepsOf(plan, tally), plan.targetMissing, { ...this.#how, tally, onDone });
    } catch (thrown) {
      const { code, message } = session.failureOf(thrown);
      if (strict) throw thrown;
      tally.note({ kind: 'failed', path: '', code, message });
      only = new Set([EVERYTHING]);
    }
    this.#how.tally.suggestCautious ||= tally.suggestCautious;
    if (!complete || tally.held.some(({ kind }) => kind === 'failed')) this.#retryLater(only);
    else if (this.#failed.size === 0) this.#retryMs = FIRST_RETRY_MS;
    return tally.held;
  }

  #stepsOf(plan: Plan, tally: Tally): Step[] {
    if (!this.#consent) return stepsOf(plan.differences);
    const { marks, earlier } = this.#consent;
    const { memory } = this.#session;
    return sparingTargetEdits(this.#session, plan, marks, earlier ? [memory, earlier] : [memory], tally);
  }

  /** A file that fails again after it has once arrived is reported again. */
  #forgetNotesOn(path: string): void {
    for (const [message, about] of this.#told) if (about === path) this.#told.delete(message);
  }

  #retryLater(paths: Iterable<string>): void {
    for (const path of paths) this.#failed.add(path);
    this.#retry ??= setTimeout(() => {
      this.#retry = undefined;
      this.#retryMs = Math.min(this.#retryMs * 2, LAST_RETRY_MS);
      this.#wake(this.#failed);
      this.#failed = new Set();
    }, this.#retryMs);
  }

  /** Each thing is told once, and not at all of a file that has changed again and is about to be sent afresh. */
  #tell(notes: readonly Note[]): void {
    const again = new Set([...this.#changed].map((path) => this.#session.pathOn('source', path)));
    if (this.#told.size > MAX_PATHS) this.#told.clear();
    for (const note of notes) {
      if (again.has(note.path) || this.#told.has(note.message)) continue;
      this.#told.set(note.message, note.path);
      this.#how.tally.note(note);
    }
  }

  #startPolling(why: string): void {
    if (this.#poll) return;
    this.#poll = setInterval(() => this.#wake([EVERYTHING]), POLL_MS);
    const remedy = why === 'ENOSPC' ? ' Raise fs.inotify.max_user_watches, or exclude some folders.' : '';
    const message = `The system will not watch every folder (${why}), so they are compared every ${POLL_MS / 1000} seconds.${remedy}`;
    this.#how.tally.note({ kind: 'warning', path: '', message });
  }
}
