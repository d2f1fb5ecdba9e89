import { MAX_OUTPUT_BYTES } from '../../../run/limits.ts';
import { type RunOptions, type RunTarget, runOnMany } from '../../../run/run-many.ts';
import { formatCount, formatNumber } from '../../../text/quantities.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { WorkResult } from '../../activity.ts';
import { loadCharset } from '../files/charsets.ts';
import type { HostDirectory } from '../hosts/directory.ts';
import type { RunSummary } from './contract.ts';
import { HostRecord } from './host-record.ts';

/** The total output kept across all hosts, for each of the two streams. */
const MAX_RUN_BYTES = 200_000_000;
/**
 * Up to this many hosts, logins stay open for the next command, which saves a second one-time code. More would use too
 * many sockets.
 */
const MAX_KEPT_LOGINS = 256;

type RunLimits = Pick<RunOptions, 'concurrency' | 'timeoutSeconds'>;

let nextId = 1;

/** A command and its result on each host. It outlives the view that started it. */
export class AppRun {
  readonly id = nextId++;
  readonly records = new Map<string, HostRecord>();
  readonly #command: string;
  readonly #hostIds: string[];
  readonly #maxBytes: number;
  readonly #hosts: HostDirectory;
  readonly #onChange: (hostId?: string) => void;
  #stop: AbortController | undefined;
  #finished: Promise<void> = Promise.resolve();

  constructor(command: string, hostIds: string[], hosts: HostDirectory, onChange: (hostId?: string) => void) {
    this.#command = command;
    this.#hostIds = [...new Set(hostIds)];
    this.#maxBytes = Math.min(MAX_OUTPUT_BYTES, Math.floor(MAX_RUN_BYTES / this.#hostIds.length));
    this.#hosts = hosts;
    this.#onChange = onChange;
  }

  get active(): boolean {
    return this.#stop !== undefined;
  }

  get summary(): RunSummary {
    const { id, active } = this;
    return { id, active, command: this.#command, hostIds: this.#hostIds, maxBytes: this.#maxBytes };
  }

  /** Runs on those of `hostIds` that have not run yet, or have failed. */
  async start(hostIds: string[], limits: RunLimits): Promise<WorkResult> {
    const asked = new Set(hostIds);
    const due = this.#hostIds.filter((id) => asked.has(id) && (this.records.get(id)?.failed ?? true));
    this.#stop = new AbortController();
    const keepLogins = this.#hostIds.length <= MAX_KEPT_LOGINS;
    const options = { ...limits, command: this.#command, keepLogins, signal: this.#stop.signal };
    this.#finished = runOnMany(
      due.map((id) => this.#target(id)),
      options,
    ).finally(() => {
      this.#stop = undefined;
      this.#onChange();
    });
    await this.#finished;
    return this.#ending(options.signal.aborted);
  }

  stop(): Promise<void> {
    this.#stop?.abort(new HawserError('cancelled', 'Stopped before the command was sent.'));
    return this.#finished;
  }

  /** The command is left out, since it may hold a secret. */
  #ending(stopped: boolean): WorkResult {
    const failed = [...this.records.values()].filter((record) => record.failed).length;
    const outcome = stopped ? 'cancelled' : failed > 0 ? 'failed' : 'done';
    const all = formatCount(this.records.size, 'host');
    const text = failed > 0 ? `It failed on ${formatNumber(failed)} of ${all}.` : `It succeeded on ${all}.`;
    return { outcome, title: `Run on many ${outcome}`, text };
  }

  #target(hostId: string): RunTarget {
    const record = new HostRecord(hostId, this.#maxBytes);
    const changed = () => this.#onChange(hostId);
    this.records.set(hostId, record);
    changed();
    return {
      connection: async () => {
        const { charset } = await this.#hosts.preferences.get(hostId).catch(() => ({ charset: undefined }));
        if (charset) record.decode = (await loadCharset(charset)).decode;
        return this.#hosts.connection(hostId);
      },
      onStage(stage) {
        record.stage = stage;
        changed();
      },
      onOutput(stream, chunk) {
        record.add(stream, chunk);
        changed();
      },
      onEnd(ending) {
        record.end(ending);
        changed();
      },
    };
  }
}
