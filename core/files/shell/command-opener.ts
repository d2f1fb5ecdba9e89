import type { LearnedBehavior } from '../../ssh/server-profile.ts';
import type { Session, SessionOpener, SessionRequest } from '../../ssh/session-types.ts';
import { onAbort } from '../../system/async.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';

/** A connection that is lost this soon after a probe has ended was ended by the server on purpose. */
const HANG_UP_MS = 1000;

/**
 * Starts the commands that replace SFTP on one host. Many routers hang up after one command. Once a probe has shown
 * that, each command gets a login of its own, and the host's main login is left alone.
 */
export class CommandOpener implements SessionOpener {
  readonly learned: LearnedBehavior = { hangsUpAfterCommand: false };
  /** Opens the sessions of short commands, from which `hangsUpAfterCommand` is learned. */
  readonly probes: SessionOpener = { openSession: (request) => this.#probe(request) };
  /** The same, but it fails with `connection-lost` rather than log in again. */
  readonly probesOnThisLogin: SessionOpener = { openSession: (request) => this.#probe(request, false) };
  readonly #opener: SessionOpener;

  constructor(opener: SessionOpener) {
    this.#opener = opener;
  }

  async openSession(request: SessionRequest): Promise<Session> {
    const ownLogin = this.learned.hangsUpAfterCommand;
    try {
      return await this.#opener.openSession({ ...request, ownLogin });
    } catch (error) {
      // The server hung up after a probe while this request was in flight.
      if (ownLogin || !this.learned.hangsUpAfterCommand || !hasCode(error, 'connection-lost')) throw error;
      return this.openSession(request);
    }
  }

  async #probe(request: SessionRequest, mayLogIn = true): Promise<Session> {
    if (this.learned.hangsUpAfterCommand && !mayLogIn)
      throw new HawserError('connection-lost', 'The server hung up after one command.');
    const session = await (mayLogIn ? this : this.#opener).openSession(request);
    const stopListening = onAbort(session.connectionEnded, ({ code }) => {
      this.learned.hangsUpAfterCommand ||= code !== 'closed';
    });
    session.once('close', () => setTimeout(stopListening, HANG_UP_MS).unref());
    return session;
  }
}
