/** One command on many hosts, for the app, the command line and the library. */

import { setMaxListeners } from 'node:events';
import type { Connection } from '../connections/connection.ts';
import type { Lease, SharedConnection } from '../connections/shared-connection.ts';
import { onAbort, Semaphore, sleep, throwIfAborted } from '../system/async.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { DEFAULT_CONCURRENCY, MAX_CONCURRENCY } from './limits.ts';
import { type CommandRequest, type Ending, runCommand } from './run-command.ts';

/** A host that has said nothing by now is probably down, and lets the next one have its turn while it is waited for. */
const SILENCE_MS = 1000;
/** Each such wait holds a socket. */
const MAX_SILENT_HOSTS = 256;
/** Before each further try at a server that is too busy to say hello. Up to as much again is added, to spread them. */
const BUSY_DELAYS_MS = [100, 300, 600, 1200];

export interface RunTarget {
  connection(signal: AbortSignal): Promise<Connection>;
  onStage?(stage: 'connecting' | 'running'): void;
  onOutput: CommandRequest['onOutput'];
  /** Called once, whatever happens. */
  onEnd(ending: Ending): unknown;
}

export interface RunOptions extends Omit<CommandRequest, 'onOutput'> {
  concurrency?: number;
  /** Leave the logins in the pool. Otherwise each ends with its command, unless something else uses it. */
  keepLogins?: boolean;
}

interface Run extends RunOptions {
  signal: AbortSignal;
  slots: Semaphore;
  /** Two names may stand for one link, which must not be used while it is logging out. */
  closing: WeakMap<SharedConnection, Promise<void>>;
}

/** A host's failure is told to its target. Aborting ends every host that has not finished with `cancelled`. */
export async function runOnMany(targets: readonly RunTarget[], options: RunOptions): Promise<void> {
  const { concurrency = DEFAULT_CONCURRENCY } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1 || concurrency > MAX_CONCURRENCY) {
    throw new HawserError('invalid-input', `The concurrency is a whole number from 1 to ${MAX_CONCURRENCY}.`);
  }
  if (options.command.trim() === '') throw new HawserError('invalid-input', 'The command is empty. Nothing was run.');
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const stopListening = onAbort(options.signal, (error) => stop.abort(error));
  const run: Run = { ...options, signal: stop.signal, slots: new Semaphore(concurrency), closing: new WeakMap() };
  const waiting = targets.values();
  const work = async () => {
    for (const target of waiting) await runOn(target, run);
  };
  try {
    await Promise.all(Array.from({ length: Math.min(targets.length, concurrency + MAX_SILENT_HOSTS) }, work));
  } finally {
    stopListening();
    stop.abort();
  }
}

async function runOn(target: RunTarget, run: Run): Promise<void> {
  const turn = await takeTurn(run.slots);
  let connection: Connection | undefined;
  let lease: Lease | undefined;
  let ending: Ending;
  try {
    throwIfAborted(run.signal);
    target.onStage?.('connecting');
    connection = await target.connection(run.signal);
    await run.closing.get(connection.shared);
    lease = connection.acquire();
    await logIn(connection, turn, run.signal);
    await turn.resume();
    target.onStage?.('running');
    ending = await runCommand(connection, { ...run, onOutput: target.onOutput });
  } catch (error) {
    ending = { started: false, error: HawserError.from(error) };
  }
  lease?.release();
  if (connection && !run.keepLogins) run.closing.set(connection.shared, connection.shared.closeIfIdle());
  try {
    await target.onEnd(ending);
  } finally {
    turn.pass();
  }
  if (connection) await run.closing.get(connection.shared);
}

interface Turn {
  /** Lets another host have the slot. */
  pass(): void;
  /** Waits for a slot if this one was passed on, ahead of the hosts that have not begun. */
  resume(): Promise<void>;
}

async function takeTurn(slots: Semaphore): Promise<Turn> {
  let giveBack: (() => void) | undefined = await slots.acquire();
  return {
    pass() {
      giveBack?.();
      giveBack = undefined;
    },
    async resume() {
      giveBack ??= await slots.acquire({ first: true });
    },
  };
}

/** A host that is asking a question keeps its slot: more logins would only queue behind it until they expired. */
async function logIn(connection: Connection, turn: Turn, signal: AbortSignal): Promise<void> {
  const watch = setInterval(() => connection.shared.answered || turn.pass(), SILENCE_MS);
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
