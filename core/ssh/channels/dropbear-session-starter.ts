/**
 * Dropbear 2022.82 to 2024.85 closes a session that has no program yet whenever another program of the login exits. If
 * the request is already on its way, the program is then run all the same, unheard. So a start is repeated only if that
 * is harmless, and any other is kept away from the moments when an exit is likely.
 */
import { abortable, Mutex, sleep, throwIfAborted } from '../../system/async.ts';
import { hasCode } from '../../wire/errors.ts';
import type { SessionRequest } from '../session-types.ts';
import type { Channel } from './channel.ts';

const MAX_TRIES = 4;
/** What a dropped start has left running is hung up on, and its exit would spoil a try that came at once. */
const RETRY_MS = 250;
/** A program that has outlasted its start, or the end of its input, by this long is no likelier to exit now than later. */
const SETTLE_MS = 1000;

export class DropbearSessionStarter {
  readonly #turns = new Mutex();
  /** Each settles when a program has exited, or is no longer expected to. */
  readonly #unsettled = new Set<Promise<unknown>>();

  start<Started extends Channel>(request: SessionRequest, open: () => Promise<Started>): Promise<Started> {
    const starting = this.#turns.runExclusive(() => this.#keepTrying(request, open));
    // The wait for its turn can be abandoned too. A session that starts at that very moment is nobody's.
    return abortable(starting, request.signal).catch((error) => {
      starting.then((unwanted) => unwanted.destroy()).catch(() => {});
      throw error;
    });
  }

  async #keepTrying<Started extends Channel>(request: SessionRequest, open: () => Promise<Started>): Promise<Started> {
    const { program, repeatable = program.kind !== 'exec', signal } = request;
    for (let tries = 1; ; tries++) {
      while (!repeatable && this.#unsettled.size > 0) await abortable(Promise.all(this.#unsettled), signal);
      throwIfAborted(signal);
      try {
        return this.#watch(await open());
      } catch (error) {
        const dropped = hasCode(error, 'request-refused') ? error.details?.dropped : undefined;
        if (dropped === 'asked') this.#expect(sleep(RETRY_MS));
        if (!dropped || (dropped === 'asked' && !repeatable) || tries === MAX_TRIES) throw error;
      }
      await sleep(RETRY_MS * tries, signal);
    }
  }

  #watch<Started extends Channel>(session: Started): Started {
    const expectExit = () => this.#expect(abortable(session.whenClosed, AbortSignal.timeout(SETTLE_MS)));
    expectExit();
    return session.once('finish', expectExit).once('close', expectExit);
  }

  #expect(exit: Promise<unknown>): void {
    const settled: Promise<unknown> = exit.catch(() => {}).then(() => this.#unsettled.delete(settled));
    this.#unsettled.add(settled);
  }
}
