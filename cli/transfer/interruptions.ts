import type { Connection } from '../../core/connections/connection.ts';
import type { Endpoint } from '../../core/transfer/endpoints.ts';
import { discardTransfer, type JournalLocation } from '../../core/transfer/transfer.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { exitStatusForSignal, TERMINATION_SIGNALS } from '../exit.ts';
import { printWarning } from '../messages.ts';
import { onOutputFailure } from '../standard-output.ts';
import type { ProgressLine } from './progress-line.ts';
import { watchConnection } from './watch-connection.ts';

/** How long clean-up waits for a host that is down. */
const CLEANUP_SECONDS = 5;
/**
 * How long to wait after a signal before exiting anyway. A stalled connection never answers, and the journal is always
 * valid.
 */
const EXIT_SECONDS = 15;

const PARTIAL_FILES_HINT =
  'Unfinished files, with names that end in .hawser-part, may be left on the target. The same command finishes them.';

/** Handles the events that end a copy early: a signal, failed output, or a connection that is not restored. */
export class Interruptions {
  #received: NodeJS.Signals | undefined;
  readonly #listeners = new Set<() => void>();

  constructor() {
    for (const name of TERMINATION_SIGNALS) process.on(name, () => this.#receive(name));
  }

  /** Ctrl+C or failed output cancels the copy. After any other signal it can be resumed. */
  get cancelled(): boolean {
    return this.#received === 'SIGINT' || this.#received === 'SIGPIPE';
  }

  /** The exit status for the signal that was received, if any. */
  get status(): number | undefined {
    return this.#received && exitStatusForSignal(this.#received);
  }

  /** Removes a copy's unfinished files, or warns that some may remain. */
  async discard(target: Endpoint, journal: JournalLocation): Promise<void> {
    try {
      const notes = await discardTransfer(target, journal, AbortSignal.timeout(CLEANUP_SECONDS * 1000));
      for (const { message } of notes) printWarning(message);
    } catch (thrown) {
      const { code, message } = HawserError.from(thrown);
      printWarning(`${code === 'cancelled' ? 'The host does not answer.' : message} ${PARTIAL_FILES_HINT}`);
    }
  }

  /** Keeps the connections open until `stop` is called. The returned signal aborts when the copy must end. */
  watch(
    connections: Iterable<Connection>,
    line: ProgressLine,
    waitSeconds?: number,
  ): { signal: AbortSignal; stop(): void } {
    const controller = new AbortController();
    const interrupt = () => controller.abort(new HawserError('cancelled', 'Stopped.'));
    this.#listeners.add(interrupt);
    if (this.#received) interrupt();
    const stops = [...connections].flatMap((connection) => [
      connection.acquire().release,
      watchConnection(connection, line, controller, waitSeconds),
    ]);
    stops.push(onOutputFailure(() => this.#receive('SIGPIPE')));
    return {
      signal: controller.signal,
      stop: () => {
        this.#listeners.delete(interrupt);
        for (const stop of stops) stop();
      },
    };
  }

  #receive(name: NodeJS.Signals): void {
    if (this.#received) this.#exit();
    this.#received = name;
    setTimeout(() => this.#exit(), EXIT_SECONDS * 1000).unref();
    for (const listener of this.#listeners) listener();
  }

  #exit(): never {
    if (this.#listeners.size > 0) printWarning(`Stopped before cleaning up. ${PARTIAL_FILES_HINT}`);
    process.exit(this.status);
  }
}
