import type { Channel } from '../ssh/channels/channel.ts';
import type { Session, SessionRequest } from '../ssh/session-types.ts';
import { abortable, Mutex, onAbort, throwIfAborted } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';
import type { Login } from './dial/hop.ts';
import { SessionLimiter } from './session-limiter.ts';

const MAX_LOGINS = 8;

interface Owner {
  /** How long a further login stays open without a session. */
  idleMs: number;
  label(): string;
  logInAgain(signal: AbortSignal | undefined): Promise<Login>;
}

/** The logins of one link. Further ones are made only when the server allows no more sessions on those that there are. */
export class Logins {
  readonly #owner: Owner;
  readonly #further = new Set<SessionLimiter>();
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
    return this.#slots().map(({ login }) => login);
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
    const inTurn = async () => (await this.#openOnAny(request)) ?? this.#openOnNew(request);
    return abortable(this.#loggingIn.runExclusive(inTurn), request.signal);
  }

  #slots(): SessionLimiter[] {
    return this.#main ? [this.#main, ...this.#further] : [...this.#further];
  }

  async #openOnAny(request: SessionRequest): Promise<(Session & Channel) | undefined> {
    for (const slots of this.#slots()) {
      const session = await slots.open(request);
      if (session) return session;
    }
    return undefined;
  }

  async #openOnNew(request: SessionRequest): Promise<Session & Channel> {
    throwIfAborted(request.signal);
    if (this.#slots().length >= MAX_LOGINS) throw this.#full();
    const slots = new SessionLimiter(await this.#owner.logInAgain(request.signal));
    this.#further.add(slots);
    onAbort(slots.login.client.transport.signal, () => this.#further.delete(slots));
    slots.closeWhenIdle(this.#owner.idleMs);
    const session = await slots.open(request);
    if (!session) throw this.#full();
    if (request.ownLogin) session.once('close', () => void slots.login.close());
    return session;
  }

  #full(): HawserError {
    return new HawserError(
      'channel-refused',
      `${this.#owner.label()} allows no more sessions. Close a terminal or a file pane, and try again.`,
    );
  }
}
