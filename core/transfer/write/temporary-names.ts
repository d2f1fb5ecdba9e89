import { abortable, type Deferred, deferred } from '../../system/async.ts';
import type { Endpoint } from '../endpoints.ts';
import type { ProgressTracker } from '../progress-tracker.ts';

/** After this many inconclusive trials, as in a folder that may not be written, files stop waiting for each other. */
const MAX_TRIALS = 3;

type State =
  | { status: 'untried' }
  | { status: 'trying'; file: object; ended: Deferred<void> }
  | { status: 'usable' | 'assumed-usable' | 'unusable' };

/**
 * Tracks whether a job's target lets files be written under a temporary name and then renamed. A drop folder removes a
 * file when it is closed, and some servers allow neither renaming nor deleting. So a job's first file is sent alone as
 * a trial, and only that one can go wrong.
 */
export class TemporaryNames {
  readonly #target: Endpoint;
  readonly #tracker: ProgressTracker;
  readonly #signal: AbortSignal;
  #state: State;
  #trials = 0;

  constructor(target: Endpoint, tracker: ProgressTracker, signal: AbortSignal) {
    this.#target = target;
    this.#tracker = tracker;
    this.#signal = signal;
    const unusable = target.cautious || target.learned?.directWrites;
    this.#state = { status: unusable ? 'unusable' : target.local ? 'assumed-usable' : 'untried' };
  }

  get unusable(): boolean {
    return this.#state.status === 'unusable';
  }

  /** Whether `file` may use a temporary name. It must then call `worked` or `endTrial`. */
  admit(file: object): boolean | Promise<boolean> {
    const state = this.#state;
    if (state.status === 'untried') this.#state = { status: 'trying', file, ended: deferred() };
    else if (state.status === 'trying' && state.file !== file) {
      return abortable(state.ended.promise, this.#signal).then(() => this.admit(file));
    }
    return state.status !== 'unusable';
  }

  worked(): void {
    if (this.#state.status !== 'usable' && !this.unusable) this.#enter({ status: 'usable' });
  }

  /** The trial with `file` was inconclusive, so the next file becomes the trial. */
  endTrial(file: object): void {
    if (this.#state.status !== 'trying' || this.#state.file !== file) return;
    this.#enter({ status: ++this.#trials < MAX_TRIALS ? 'untried' : 'assumed-usable' });
  }

  /** A new file could not use a temporary name, and nothing was left behind. This applies to the current job only. */
  refused(path: string): void {
    if (this.#state.status !== 'usable') this.#enter({ status: 'unusable' });
    this.#tracker.suggestCautious = !this.#target.local;
    const message = 'A temporary name, or renaming it, was refused, so files were written under their own names.';
    this.#tracker.warnOnce('direct', path, message);
  }

  /**
   * A temporary file has vanished or cannot be removed, so stop using temporary names on this host, in later jobs too.
   */
  async disableForHost(path: string): Promise<void> {
    this.#enter({ status: 'unusable' });
    const { learned, saveLearned, local } = this.#target;
    if (learned) learned.directWrites = true;
    const remembered = await saveLearned?.().then(
      () => true,
      () => false,
    );
    this.#tracker.suggestCautious = !local && !remembered;
    const scope = remembered ? 'From now on, files for this host' : 'The other files of this transfer';
    const message = `Temporary names do not work here. ${scope} are written under their own names.`;
    this.#tracker.warnOnce('direct', path, message);
  }

  #enter(state: State): void {
    if (this.#state.status === 'trying') this.#state.ended.resolve();
    this.#state = state;
  }
}
