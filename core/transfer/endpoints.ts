import type { FileSystem } from '../files/file-system.ts';
import { isConnectionLoss } from '../files/requests.ts';
import type { LearnedBehavior } from '../ssh/server-profile.ts';
import { throwIfAborted } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';

/** One end of a transfer: a file system that can be reopened after its connection is lost. */
export interface Endpoint {
  /** Identifies the file system, and is stable from one run to the next. */
  id: string;
  /** True for this computer, whose listings are trusted and whose files are cheap to read. */
  local?: boolean;
  /** Write under the final name, and change no attributes. */
  cautious?: boolean;
  /** What has been learned of the server, by this job or an earlier one. */
  learned?: LearnedBehavior;
  /** Saves `learned.directWrites` for later jobs. */
  saveLearned?(): Promise<void>;
  /** Waits for the connection if it is reconnecting. */
  open(signal: AbortSignal): Promise<FileSystem>;
  /** Called when an opened file system is no longer needed. By default the file system is closed. */
  release?(files: FileSystem): void;
}

export interface Sides {
  source: FileSystem;
  target: FileSystem;
}

/**
 * After this many lost connections without progress, either the network cannot carry the job or the job is the cause.
 */
const MAX_LOSSES_WITHOUT_PROGRESS = 6;

export function release(endpoint: Endpoint, files: FileSystem): void {
  if (endpoint.release) endpoint.release(files);
  else files.close();
}

interface Supervisor {
  signal: AbortSignal;
  /** A number that grows as the job makes progress. */
  progressCount(): number;
  /** Ends the whole job by aborting `signal`. */
  giveUp(error: HawserError): void;
}

/** Keeps a transfer's source and target open. If they are the same endpoint, it is opened only once. */
export class Endpoints {
  readonly #source: Endpoint;
  readonly #target: Endpoint;
  readonly #supervisor: Supervisor;
  readonly #open = new Map<string, { endpoint: Endpoint; files: FileSystem }>();
  #current: Promise<Sides> | undefined;
  #best = -1;
  #lossesWithoutProgress = 0;

  constructor(source: Endpoint, target: Endpoint, supervisor: Supervisor) {
    this.#source = source;
    this.#target = target;
    this.#supervisor = supervisor;
  }

  /** Runs `work`, and reconnects and runs it again whenever it fails because a connection was lost. */
  async use<Value>(work: (sides: Sides) => Promise<Value>): Promise<Value> {
    for (;;) {
      this.#current ??= this.#connect();
      const current = this.#current;
      const sides = await current;
      throwIfAborted(this.#supervisor.signal);
      try {
        return await work(sides);
      } catch (thrown) {
        if (!isConnectionLoss(thrown)) throw thrown;
        throwIfAborted(this.#supervisor.signal);
        if (this.#current === current) this.#current = this.#connect(thrown);
      }
    }
  }

  close(): void {
    for (const { endpoint, files } of this.#open.values()) release(endpoint, files);
    this.#open.clear();
  }

  async #connect(loss?: HawserError): Promise<Sides> {
    try {
      if (loss) await this.#dropDead(loss);
      // In sequence, so that two logins do not prompt the user at the same time.
      return { source: await this.#opened(this.#source), target: await this.#opened(this.#target) };
    } catch (thrown) {
      const error = HawserError.from(thrown);
      const mayRetry =
        isConnectionLoss(error) &&
        this.#lossesWithoutProgress < MAX_LOSSES_WITHOUT_PROGRESS &&
        !this.#supervisor.signal.aborted;
      if (mayRetry) return this.#connect(error);
      this.#supervisor.giveUp(error);
      throw error;
    }
  }

  async #opened(endpoint: Endpoint): Promise<FileSystem> {
    const files = this.#open.get(endpoint.id)?.files ?? (await endpoint.open(this.#supervisor.signal));
    this.#open.set(endpoint.id, { endpoint, files });
    return files;
  }

  async #dropDead(loss: HawserError): Promise<void> {
    const progressCount = this.#supervisor.progressCount();
    this.#lossesWithoutProgress = progressCount > this.#best ? 0 : this.#lossesWithoutProgress + 1;
    this.#best = Math.max(this.#best, progressCount);
    if (this.#lossesWithoutProgress >= MAX_LOSSES_WITHOUT_PROGRESS) {
      const message = `${loss.message} That happened ${MAX_LOSSES_WITHOUT_PROGRESS} times in a row with no progress.`;
      throw new HawserError('connection-lost', message, { details: { repeated: true } });
    }
    for (const [id, { endpoint, files }] of this.#open) {
      if (endpoint.local || !(await files.stat('/').then(() => false, isConnectionLoss))) continue;
      this.#open.delete(id);
      release(endpoint, files);
    }
  }
}
