/** One command on many hosts, for the app, the command line and the library. */

import { setMaxListeners } from 'node:events';
import type { Connection } from '../connections/connection.ts';
import type { Lease, SharedConnection } from '../connections/shared-connection.ts';
import { onAbort, Semaphore, sleep, throwIfAborted } from '../system/async.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { DEFAULT_CONCURRENCY, MAX_CONCURRENCY } from './limits.ts';
import { type CommandRequest, type CommandResult, runCommand } from './run-command.ts';

/**
 * A host that has not answered by then is probably down. It keeps waiting, but no longer counts against the
 * concurrency.
 */
const SILENCE_MS = 1000;
/** Each unresponsive host holds a socket open. */
const MAX_SILENT_HOSTS = 256;
/**
 * The delays before retrying a server that is too busy to send its version. Each is randomly lengthened by up to 100 %.
 */
const BUSY_DELAYS_MS = [100, 300, 600, 1200];

export interface RunTarget {
  connection(signal: AbortSignal): Promise<Connection>;
  onStage?(stage: 'connecting' | 'running'): void;
  onOutput: CommandRequest['onOutput'];
  /** Called once, whatever happens. */
  onEnd(result: CommandResult): unknown;
}

export interface RunOptions extends Omit<CommandRequest, 'onOutput'> {
  concurrency?: number;
  /** Leave the logins in the pool. Otherwise each ends with its command, unless something else uses it. */
  keepLogins?: boolean;
}

interface Run extends RunOptions {
  signal: AbortSignal;
  semaphore: Semaphore;
  /** Logouts in progress. Two hosts may share a login, which must not be used while it is closing. */
  closing: WeakMap<SharedConnection, Promise<void>>;
}

/** Each host's failure goes to its `onEnd`. Aborting ends every unfinished host with `cancelled`. */
export async function runOnMany(targets: readonly RunTarget[], options: RunOptions): Promise<void> {
  const { concurrency = DEFAULT_CONCURRENCY } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1 || concurrency > MAX_CONCURRENCY) {
    throw new HawserError('invalid-input', `The concurrency is a whole number from 1 to ${MAX_CONCURRENCY}.`);
  }
  if (options.command.trim() === '') throw new HawserError('invalid-input', 'The command is empty. Nothing was run.');
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const unsubscribe = onAbort(options.signal, (error) => stop.abort(error));
  const run: Run = { ...options, signal: stop.signal, semaphore: new Semaphore(concurrency), closing: new WeakMap() };
  const waiting = targets.values();
  const work = async () => {
    for (const target of waiting) await runOn(target, run);
  };
  try {
    await Promise.all(Array.from({ length: Math.min(targets.length, concurrency + MAX_SILENT_HOSTS) }, work));
  } finally {
    unsubscribe();
    stop.abort();
  }
}

async function runOn(target: RunTarget, run: Run): Promise<void> {
  const permit = await acquirePermit(run.semaphore);
  let connection: Connection | undefined;
  let lease: Lease | undefined;
  let result: CommandResult;
  try {
    throwIfAborted(run.signal);
    target.onStage?.('connecting');
    connection = await target.connection(run.signal);
    await run.closing.get(connection.shared);
    lease = connection.acquire();
    await logIn(connection, permit, run.signal);
    await permit.reacquire();
    target.onStage?.('running');
    result = await runCommand(connection, { ...run, onOutput: target.onOutput });
  } catch (error) {
    result = { started: false, error: HawserError.from(error) };
  }
  lease?.release();
  if (connection && !run.keepLogins) run.closing.set(connection.shared, connection.shared.closeIfIdle());
  try {
    await target.onEnd(result);
  } finally {
    permit.release();
  }
  if (connection) await run.closing.get(connection.shared);
}

interface Permit {
  /** Lets another host use the permit. */
  release(): void;
  /** Takes a permit again if this one was released, ahead of the hosts that have not started. */
  reacquire(): Promise<void>;
}

async function acquirePermit(semaphore: Semaphore): Promise<Permit> {
  let releaseHeld: (() => void) | undefined = await semaphore.acquire();
  return {
    release() {
      releaseHeld?.();
      releaseHeld = undefined;
    },
    async reacquire() {
      releaseHeld ??= await semaphore.acquire({ first: true });
    },
  };
}

/**
 * A host that is prompting keeps its permit, since more logins would only queue behind the prompt until they timed out.
 */
async function logIn(connection: Connection, permit: Permit, signal: AbortSignal): Promise<void> {
  const watch = setInterval(() => connection.shared.answered || permit.release(), SILENCE_MS);
  try {
    for (const delay of BUSY_DELAYS_MS) {
      try {
        return await connection.connectOnce(signal);
      } catch (error) {
        const busy = hasCode(error, 'connection-lost') || (hasCode(error, 'refused') && error.details?.busy);
        if (!busy || connection.shared.answered) throw error;
      }
      await sleep(delay * (1 + Math.random()), signal);
    }
    await connection.connectOnce(signal);
  } finally {
    clearInterval(watch);
  }
}
