import type { Channel } from '../ssh/channels/channel.ts';
import type { Session, SessionRequest } from '../ssh/session-types.ts';
import { abortable, onAbort } from '../system/async.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { Login } from './dial/hop.ts';

/** Optional sessions leave room under OpenSSH's usual limit of ten, so that a new terminal needs no new login. */
const MAX_WITH_OPTIONAL = 8;

/** If an appliance has not opened an additional session by then, it is assumed to have ignored the request. */
const EXTRA_SESSION_MS = 5000;

/**
 * Keeps one login's sessions within the server's limit (MaxSessions), which is learned only when a session is refused.
 */
export class SessionLimiter {
  readonly login: Login;
  #requested = 0;
  /** Channels that the server has opened and not yet closed, whether or not their programs run. */
  #open = 0;
  #everOpened = false;
  #limit = Number.POSITIVE_INFINITY;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(login: Login) {
    this.login = login;
    if (login.client.profile.learned.hangsUpOnSecondSession) this.#limit = 1;
  }

  /** From now on, the login ends once it has had no session for this long. */
  closeWhenIdle(milliseconds: number): void {
    this.#idleTimer = setTimeout(() => this.#requested === 0 && this.login.close(), milliseconds).unref();
  }

  /**
   * Returns undefined if the login is at its limit. Fails with `channel-refused` if the server allows no session at
   * all.
   */
  async open(request: SessionRequest): Promise<(Session & Channel) | undefined> {
    if (this.#requested >= (request.optional ? Math.min(this.#limit, MAX_WITH_OPTIONAL) : this.#limit))
      return undefined;
    // `ssh` usually opens one session per connection, so some appliances misbehave when asked for more.
    const untried = this.#requested > 0 && !this.login.client.profile.has('answersRequests');
    this.#requested++;
    const waiting = new AbortController();
    const unsubscribe = onAbort(request.signal, (error) => waiting.abort(error));
    const ignored = () =>
      waiting.abort(new HawserError('channel-refused', 'The server does not open another session.'));
    const timer = untried ? setTimeout(ignored, EXTRA_SESSION_MS) : undefined;
    let opened = false;
    const onRequested = (session: Session) => {
      opened = true;
      clearTimeout(timer);
      this.#countOpen(session);
      request.onRequested?.(session);
    };
    const session = await this.#openWithRetry({ ...request, onRequested, signal: waiting.signal })
      .catch((error) => {
        this.#release();
        if (untried && !opened && hasCode(error, 'connection-lost'))
          this.login.client.profile.learned.hangsUpOnSecondSession = true;
        if (!hasCode(error, 'channel-refused') || !this.#everOpened) throw error;
        if (this.#open > 0) this.#limit = this.#open;
        // Some appliances serve one session per connection, ever.
        else if (this.#idleTimer && this.#requested === 0) void this.login.close();
        return undefined;
      })
      .finally(() => {
        clearTimeout(timer);
        unsubscribe();
      });
    void session?.whenClosed.then(() => this.#release());
    return session;
  }

  #countOpen({ exit }: Session): void {
    const closed = () => this.#open--;
    this.#open++;
    this.#everOpened = true;
    exit.then(closed, closed);
  }

  #release(): void {
    this.#requested--;
    this.#idleTimer?.refresh();
  }

  /** OpenSSH counts a session until shortly after its channel has closed, so a refused request is retried once. */
  async #openWithRetry(requested: SessionRequest): Promise<Session & Channel> {
    const { client } = this.login;
    const request = requested.forwarding
      ? { ...requested, beforeProgram: await this.login.prepareForwarding() }
      : requested;
    try {
      return await client.openSession(request);
    } catch (error) {
      if (!hasCode(error, 'channel-refused')) throw error;
      if (client.keepAlive.answered) await abortable(client.keepAlive.ping(), request.signal);
      return client.openSession(request);
    }
  }
}
