/**
 * Works around a bug in Dropbear 2022.82 to 2024.85: whenever a program on the connection exits, it closes any session
 * that has no program yet. If the request for the program is already in flight, the program still runs, but its output
 * is lost. So a dropped start is retried only if that is harmless, and other starts wait until no exit is likely.
 */
import { abortable, Mutex, sleep, throwIfAborted } from '../../system/async.ts';
import { hasCode } from '../../wire/errors.ts';
import type { SessionRequest } from '../session-types.ts';
import type { Channel } from './channel.ts';

const MAX_TRIES = 4;
/** The program of a dropped start is sent SIGHUP, and its exit would make an immediate retry fail too. */
const RETRY_MS = 250;
/** A program is likely to exit within this time of starting, or of the end of its input. */
const SETTLE_MS = 1000;

export class DropbearSessionStarter {
  readonly #mutex = new Mutex();
  /** Each settles when a program has exited, or is no longer expected to. */
  readonly #expectedExits = new Set<Promise<unknown>>();

  start<Started extends Channel>(request: SessionRequest, open: () => Promise<Started>): Promise<Started> {
    const starting = this.#mutex.runExclusive(() => this.#startWithRetries(request, open));
    // The caller may abort while waiting for the mutex. Close the session if it starts anyway.
    return abortable(starting, request.signal).catch((error) => {
      starting.then((unwanted) => unwanted.destroy()).catch(() => {});
      throw error;
    });
  }

  async #startWithRetries<Started extends Channel>(
    request: SessionRequest,
    open: () => Promise<Started>,
  ): Promise<Started> {
    const { program, repeatable = program.kind !== 'exec', signal } = request;
    for (let tries = 1; ; tries++) {
      while (!repeatable && this.#expectedExits.size > 0) await abortable(Promise.all(this.#expectedExits), signal);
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
    const settled: Promise<unknown> = exit.catch(() => {}).then(() => this.#expectedExits.delete(settled));
    this.#expectedExits.add(settled);
  }
}
