/** Watch mode: a one-way sync from this computer that continues until it is stopped. */
import { abortable, deferred, sleep } from '../system/async.ts';
import { ProgressTracker } from '../transfer/progress-tracker.ts';
import type { Outcome } from '../transfer/transfer.ts';
import type { Note } from '../transfer/transfer-types.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { type ApplyOptions, apply, recover, saveState } from './apply.ts';
import { compare } from './comparison.ts';
import { stepsPreservingTargetEdits } from './confirmations.ts';
import { exclusions } from './exclusions.ts';
import { FolderWatcher } from './folder-watcher.ts';
import { type SyncSession, type SyncSpec, withSession } from './session.ts';
import type { SyncState } from './state.ts';
import { type Confirmed, outcomeOf } from './sync-run.ts';
import { type Plan, SIDES, type Step, stepsOf } from './sync-types.ts';

/** Long enough to cover the several steps of one save, and short enough to leave most of a second for the upload. */
const SETTLE_MS = 60;
/** The first delay before a failure is retried. It doubles each time. */
const FIRST_RETRY_MS = 2000;
const LAST_RETRY_MS = 5 * 60 * 1000;
/** If the system cannot watch the folders, the whole tree is compared this often. */
const POLL_MS = 5000;
/** With more changed paths than this, comparing the whole tree is no slower. */
const MAX_PATHS = 5000;
/** The sync state is one file, so it is written at most this often rather than after every change. */
const SAVE_INTERVAL_MS = 30_000;

const EVERYTHING = '';

export interface WatchOptions extends ApplyOptions {
  /** Called when the target has caught up as far as it can. */
  onIdle?(): void;
}

/** What a watch that began with a preview may replace or delete. See `stepsPreservingTargetEdits`. */
interface Consent {
  confirmations: ReadonlySet<string>;
  /** The state of the preview or of the previous session, whose source may have been another folder. */
  earlier: SyncState | undefined;
}

/**
 * Ends only when the signal aborts or on a permanent failure, such as a refused login. If it is given what was
 * `confirmed` in a preview, it leaves alone whatever others change on the target.
 */
export function watchAndSync(
  spec: SyncSpec,
  options: WatchOptions,
  signal: AbortSignal,
  confirmed?: Confirmed,
): Promise<Outcome> {
  async function work() {
    if (!spec.source.endpoint.local || spec.rules.twoWay) {
      throw new HawserError('invalid-input', 'Only a folder on this computer can be watched, and only one way.');
    }
    const confirmations = confirmed && new Set(confirmed.confirmations);
    let earlier = confirmed?.fresh?.state;
    for (let begun = false; ;) {
      await withSession(spec, signal, (session) => {
        const strict = !begun;
        begun = true;
        if (earlier) session.state.adopt(earlier);
        const loop = new WatchLoop(session, options, confirmations && { confirmations, earlier });
        earlier = session.state;
        return loop.run(strict);
      }).catch((thrown) => {
        if (signal.aborted || !begun || !hasCode(thrown, 'connection-lost', 'closed')) throw thrown;
        return sleep(FIRST_RETRY_MS, signal);
      });
    }
  }
  return outcomeOf(options.tracker, work());
}

/** Holds back a round's notes until it is known which of them only concern a file that was still being saved. */
class BufferingTracker extends ProgressTracker {
  readonly held: Note[] = [];

  override note(note: Note): void {
    this.held.push(note);
  }
}

class WatchLoop {
  readonly #session: SyncSession;
  readonly #options: WatchOptions;
  readonly #consent: Consent | undefined;
  /** The source path of each message that has been reported. */
  readonly #reported = new Map<string, string>();
  #changed = new Set([EVERYTHING]);
  #failed = new Set<string>();
  #woken = deferred();
  #retry: NodeJS.Timeout | undefined;
  #retryMs = FIRST_RETRY_MS;
  #poll: NodeJS.Timeout | undefined;
  #lastSaved = 0;

  constructor(session: SyncSession, options: WatchOptions, consent: Consent | undefined) {
    this.#consent = consent;
    this.#session = session;
    this.#options = options;
  }

  /**
   * Resolves when a path as typed starts to lead to another folder, which needs a new session. With `strict`, a failure
   * of the first comparison ends the watch, since the folders may have been mistyped.
   */
  async run(strict: boolean): Promise<void> {
    const session = this.#session;
    const isExcluded = await exclusions(session.spec.rules.exclude);
    const watcher = new FolderWatcher({
      platform: session.spec.machine.platform,
      typedRoot: session.typed.source,
      locate: (folder) => session.pathOn('source', folder),
      onChange: (path) => (path !== EVERYTHING && isExcluded(path) && isExcluded(path, 'folder')) || this.#wake([path]),
      onUnwatchable: (why) => this.#startPolling(why),
    });
    try {
      await watcher.followRoot();
      await recover(session, this.#options);
      for (let first = true; ; first = false) {
        const notes = await this.#round(watcher, strict && first);
        if (notes === 'moved') return await sleep(SETTLE_MS, session.signal);
        if (notes.length > 0) await sleep(SETTLE_MS, session.signal);
        this.#reportNotes(notes);
        if (this.#changed.size === 0) await this.#waitForChanges();
        await sleep(SETTLE_MS, session.signal);
      }
    } finally {
      watcher.close();
      clearTimeout(this.#retry);
      clearInterval(this.#poll);
      await saveState(session, this.#options.tracker);
    }
  }

  async #waitForChanges(): Promise<void> {
    this.#woken = deferred();
    this.#options.tracker.progress.walking = false;
    this.#options.onIdle?.();
    if (Date.now() - this.#lastSaved > SAVE_INTERVAL_MS) {
      this.#lastSaved = Date.now();
      await saveState(this.#session, this.#options.tracker);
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
    const tracker = new BufferingTracker(undefined, this.#options.tracker.progress);
    tracker.progress.walking = true;
    // The roots are checked concurrently with the comparison, which changes nothing, to save a round trip.
    const [compared, ...moved] = await Promise.allSettled([
      compare(session, { only, onSourceFolder: (path) => watcher.add(path) }),
      ...SIDES.map((side) => session.hasMoved(side)),
    ]);
    if (moved.some((outcome) => outcome.status === 'fulfilled' && outcome.value)) return 'moved';
    let complete = false;
    try {
      if (compared.status === 'rejected') throw compared.reason;
      const plan = compared.value;
      for (const problem of plan.problems) tracker.note(problem);
      const onDone = (step: Step, path: string) => {
        this.#forgetNotesOn(session.pathOn('source', step.paths.source));
        this.#options.onDone?.(step, path);
      };
      complete = await apply(session, this.#stepsOf(plan, tracker), plan.targetMissing, {
        ...this.#options,
        tracker,
        onDone,
      });
    } catch (thrown) {
      const { code, message } = session.failureOf(thrown);
      if (strict) throw thrown;
      tracker.note({ kind: 'failed', path: '', code, message });
      only = new Set([EVERYTHING]);
    }
    this.#options.tracker.suggestCautious ||= tracker.suggestCautious;
    if (!complete || tracker.held.some(({ kind }) => kind === 'failed')) this.#retryLater(only);
    else if (this.#failed.size === 0) this.#retryMs = FIRST_RETRY_MS;
    return tracker.held;
  }

  #stepsOf(plan: Plan, tracker: ProgressTracker): Step[] {
    if (!this.#consent) return stepsOf(plan.differences);
    const { confirmations, earlier } = this.#consent;
    const { state } = this.#session;
    return stepsPreservingTargetEdits(
      this.#session,
      plan,
      confirmations,
      earlier ? [state, earlier] : [state],
      tracker,
    );
  }

  /** If a file fails again after it has arrived once, the failure is reported again. */
  #forgetNotesOn(path: string): void {
    for (const [message, about] of this.#reported) if (about === path) this.#reported.delete(message);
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

  /** Reports each message once, and skips those about a file that has changed again and is about to be resent. */
  #reportNotes(notes: readonly Note[]): void {
    const again = new Set([...this.#changed].map((path) => this.#session.pathOn('source', path)));
    if (this.#reported.size > MAX_PATHS) this.#reported.clear();
    for (const note of notes) {
      if (again.has(note.path) || this.#reported.has(note.message)) continue;
      this.#reported.set(note.message, note.path);
      this.#options.tracker.note(note);
    }
  }

  #startPolling(why: string): void {
    if (this.#poll) return;
    this.#poll = setInterval(() => this.#wake([EVERYTHING]), POLL_MS);
    const remedy = why === 'ENOSPC' ? ' Raise fs.inotify.max_user_watches, or exclude some folders.' : '';
    const message = `The system will not watch every folder (${why}), so they are compared every ${POLL_MS / 1000} seconds.${remedy}`;
    this.#options.tracker.note({ kind: 'warning', path: '', message });
  }
}
