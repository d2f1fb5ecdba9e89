import type { Channel } from '../ssh/channels/channel.ts';
import type { Session, SessionRequest } from '../ssh/session-types.ts';
import { abortable, Mutex, onAbort, throwIfAborted } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';
import type { Login } from './dial/hop.ts';
import { SessionLimiter } from './session-limiter.ts';

const MAX_LOGINS = 8;

interface Owner {
  /** How long an extra login stays open without a session. */
  idleMs: number;
  label(): string;
  logInAgain(signal: AbortSignal | undefined): Promise<Login>;
}

/**
 * The logins of one connection. An extra login is made only when the server allows no more sessions on the existing
 * ones.
 */
export class Logins {
  readonly #owner: Owner;
  readonly #extra = new Set<SessionLimiter>();
  readonly #loggingIn = new Mutex();
  #main: SessionLimiter | undefined;

  constructor(owner: Owner) {
    this.#owner = owner;
  }

  get main(): Login | undefined {
    return this.#main?.login;
  }

  set main(login: Login | undefined) {
    this.#main = login && new SessionLimiter(login);
  }

  get all(): Login[] {
    return this.#limiters().map(({ login }) => login);
  }

  async openSession(request: SessionRequest): Promise<Session & Channel> {
    if (request.ownLogin)
      return abortable(
        this.#loggingIn.runExclusive(() => this.#openOnNew(request)),
        request.signal,
      );
    const session = await this.#openOnAny(request);
    if (session) return session;
    if (request.optional) throw this.#full();
    const exclusively = async () => (await this.#openOnAny(request)) ?? this.#openOnNew(request);
    return abortable(this.#loggingIn.runExclusive(exclusively), request.signal);
  }

  #limiters(): SessionLimiter[] {
    return this.#main ? [this.#main, ...this.#extra] : [...this.#extra];
  }

  async #openOnAny(request: SessionRequest): Promise<(Session & Channel) | undefined> {
    for (const limiter of this.#limiters()) {
      const session = await limiter.open(request);
      if (session) return session;
    }
    return undefined;
  }

  async #openOnNew(request: SessionRequest): Promise<Session & Channel> {
    throwIfAborted(request.signal);
    if (this.#limiters().length >= MAX_LOGINS) throw this.#full();
    const limiter = new SessionLimiter(await this.#owner.logInAgain(request.signal));
    this.#extra.add(limiter);
    onAbort(limiter.login.client.transport.signal, () => this.#extra.delete(limiter));
    limiter.closeWhenIdle(this.#owner.idleMs);
    const session = await limiter.open(request);
    if (!session) throw this.#full();
    if (request.ownLogin) session.once('close', () => void limiter.login.close());
    return session;
  }

  #full(): HawserError {
    return new HawserError(
      'channel-refused',
      `${this.#owner.label()} allows no more sessions. Close a terminal or a file pane, and try again.`,
    );
  }
}
