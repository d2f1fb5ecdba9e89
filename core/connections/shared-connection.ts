import type { Signer } from '../keys/private-key.ts';
import { formatAddress } from '../openssh/address.ts';
import type { HostConfig } from '../openssh/config/host-config.ts';
import type { Channel } from '../ssh/channels/channel.ts';
import { OpenFailureReason } from '../ssh/channels/messages.ts';
import type { SshClient } from '../ssh/client.ts';
import type { Session, SessionRequest } from '../ssh/session-types.ts';
import { abortable, Emitter, onAbort, throwIfAborted } from '../system/async.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import { type Account, accountOf } from './auth/account.ts';
import type { ConnectionState, HopDetails, LogLine } from './connection-state.ts';
import type { Dependencies, HopRequest, Login } from './dial/hop.ts';
import { Logins } from './logins.ts';
import { BackOff, isTransient, retryWithBackOff } from './reconnect.ts';

/** How long a host has to answer after the computer wakes. */
const PROBE_SECONDS = 5;
/** The log is kept in memory and quotes the server, so it is bounded. */
const MAX_LOG_LINES = 500;
const MAX_LOG_LINE_CHARACTERS = 1000;

/** A claim on a connection, which is closed for being idle only when it has no lease. */
export interface Lease {
  /** Calling it again does nothing. */
  release: () => void;
}

export interface LeaseOptions {
  /** Whether to restore the connection if it is lost. True by default. */
  reconnect?: boolean;
}

interface Attempt {
  result: Promise<Login>;
  cancel: AbortController;
}

/**
 * The state machine behind every `Connection` with the same connection settings. It logs in on demand, counts leases,
 * reconnects after a loss, and logs out when idle.
 */
export class SharedConnection {
  /** The config of the host that was looked up last. Read only connection settings from it. */
  config: HostConfig;
  readonly stateChanged = new Emitter<ConnectionState>();
  /** The latest lines, including those of the jump hosts. */
  readonly log: LogLine[] = [];
  readonly logged = new Emitter<LogLine>();
  /** Tells other holders of this host's secrets, such as sudo, to forget them too. */
  readonly secretsForgotten = new Emitter<void>();
  readonly #dependencies: Dependencies;
  readonly #via: SharedConnection | undefined;
  readonly #idleMs: number;
  readonly #backOff = new BackOff();
  readonly #remembered: HopRequest['remembered'] = {};
  readonly #logins: Logins;
  readonly #closed = new AbortController();
  /** Open channels and callers that await the login hold leases too. */
  readonly #leases = new Set<Required<LeaseOptions>>();
  #state: ConnectionState = { status: 'idle' };
  #attempt: Attempt | undefined;
  #answered = false;
  /** After locking, an idle login is closed at once, or the next person could use it without knowing the secret. */
  #lockedSinceLogin = false;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(dependencies: Dependencies, config: HostConfig, via: SharedConnection | undefined, idleMs: number) {
    this.#dependencies = dependencies;
    this.config = config;
    this.#via = via;
    this.#idleMs = idleMs;
    this.#logins = new Logins({
      idleMs,
      label: () => this.config.label,
      logInAgain: (signal) => this.#logInAgain(signal),
    });
    via?.logged.on((line) => this.#leases.size > 0 && this.#append(line));
  }

  get state(): ConnectionState {
    return this.#state;
  }

  /** Whether the latest login attempt has heard from the host, or from the jump host that it is waiting for. */
  get answered(): boolean {
    return this.#via && this.#via.state.status !== 'connected' ? this.#via.answered : this.#answered;
  }

  /** A saved password is bound to this and to the host key. */
  get account(): Account {
    return accountOf(this.config, this.#via?.account);
  }

  acquire({ reconnect = true }: LeaseOptions = {}): Lease {
    const lease = { reconnect };
    this.#leases.add(lease);
    clearTimeout(this.#idleTimer);
    return {
      release: () => {
        if (!this.#leases.delete(lease) || this.#leases.size > 0) return;
        this.#attempt?.cancel.abort();
        if (this.#closed.signal.aborted) return;
        this.#idleTimer = setTimeout(() => void this.#disconnect(), this.#lockedSinceLogin ? 0 : this.#idleMs).unref();
      },
    };
  }

  /** Returns the current login, or waits for one. For a jump host, `onTheWayTo` names the final host in prompts. */
  async logIn(signal: AbortSignal | undefined, onTheWayTo?: string): Promise<Login> {
    throwIfAborted(this.#closed.signal);
    throwIfAborted(signal);
    const lease = this.acquire({ reconnect: false });
    try {
      if (this.#logins.main) return this.#logins.main;
      const attempt =
        this.#attempt?.cancel.signal.aborted === false ? this.#attempt : this.#startAttempt(undefined, onTheWayTo);
      return await abortable(attempt.result, signal);
    } finally {
      lease.release();
    }
  }

  openSession(request: SessionRequest): Promise<Session & Channel> {
    return this.#openChannel(async () => {
      await this.logIn(request.signal);
      return this.#logins.openSession(request);
    });
  }

  /** Skips the wait before the next reconnection attempt. */
  retryNow(): void {
    this.#backOff.skip();
    this.#via?.retryNow();
  }

  /** Checks whether the connection survived the computer's sleep. */
  async probe(): Promise<void> {
    this.retryNow();
    await Promise.all(this.#logins.all.map((login) => login.client.keepAlive.probe(PROBE_SECONDS)));
  }

  /** Makes a separate login with only this key, to prove that the server accepts it. */
  async proveKey(onlyKey: Signer, signal: AbortSignal): Promise<void> {
    const { client, details } = await this.#connectHop({ signal, onlyKey });
    client.close();
    if (details.login[0] === 'none') throw new HawserError('login-denied', `${this.config.label} asked for no key.`);
  }

  /** Forgets the password that was kept for reconnecting. */
  forgetSecrets(): void {
    this.#remembered.password = undefined;
    this.secretsForgotten.emit();
  }

  /** Forgets secrets, and logs out as soon as there is no lease. */
  lock(): void {
    this.forgetSecrets();
    this.#lockedSinceLogin = true;
    if (!this.#closed.signal.aborted) void this.closeIfIdle();
  }

  /** Logs out now if there is no lease, without waiting for the idle timeout. The next use logs in again. */
  async closeIfIdle(): Promise<void> {
    if (this.#leases.size === 0) await this.#disconnect();
  }

  /** Closes the connection permanently, after any pending update of known_hosts. */
  async close(): Promise<void> {
    this.#closed.abort(new HawserError('closed', `The connection to ${this.config.label} was closed.`));
    this.#attempt?.cancel.abort(this.#closed.signal.reason);
    await this.#disconnect();
  }

  async #disconnect(): Promise<void> {
    clearTimeout(this.#idleTimer);
    await Promise.all(this.#logins.all.map((login) => login.close()));
  }

  #shouldReconnect(): boolean {
    return [...this.#leases].some(({ reconnect }) => reconnect);
  }

  #setState(state: ConnectionState): void {
    this.#state = state;
    this.stateChanged.emit(state);
  }

  #write(level: LogLine['level'], text: string): void {
    const oneLine = text.slice(0, MAX_LOG_LINE_CHARACTERS).replace(/\s*\n\s*/g, ' ');
    this.#append({ time: Date.now(), hop: this.config.label, level, text: escapeForDisplay(oneLine) });
  }

  #append(line: LogLine): void {
    if (this.log.push(line) > MAX_LOG_LINES) this.log.shift();
    this.logged.emit(line);
  }

  /** The channel holds a lease for as long as it is open. */
  async #openChannel<Opened extends Channel>(open: () => Promise<Opened>): Promise<Opened> {
    const { release } = this.acquire({ reconnect: false });
    try {
      const channel = await open();
      // Release on whichever comes first: OpenSSH does not confirm our close while the command is still running.
      void channel.once('close', release).whenClosed.then(release);
      return channel;
    } catch (error) {
      release();
      throw error;
    }
  }

  #startAttempt(loss: HawserError | undefined, onTheWayTo?: string): Attempt {
    const cancel = new AbortController();
    const finish = (state?: ConnectionState) => {
      if (this.#attempt?.cancel !== cancel) return;
      this.#attempt = undefined;
      if (state) this.#setState(state);
    };
    const result = this.#establish(cancel.signal, loss, onTheWayTo).then((login) => {
      if (cancel.signal.aborted) void login.close();
      throwIfAborted(cancel.signal);
      finish();
      this.#onLoggedIn(login);
      return login;
    });
    result.catch((error) =>
      finish(
        cancel.signal.aborted ? { status: 'idle' } : { status: 'failed', cause: HawserError.from(error).toData() },
      ),
    );
    this.#attempt = { result, cancel };
    return this.#attempt;
  }

  /** A first login is tried once. After a loss, transient failures are retried for as long as a lease asks for that. */
  async #establish(signal: AbortSignal, loss: HawserError | undefined, onTheWayTo?: string): Promise<Login> {
    const reconnecting = loss !== undefined;
    const onStep = (step: string) => !signal.aborted && this.#setState({ status: 'connecting', step, reconnecting });
    // Let the caller set `#attempt` before any listener sees a change of state.
    await Promise.resolve();
    return retryWithBackOff(this.#backOff, {
      signal,
      after: loss,
      attempt: () =>
        this.#connectHop({ signal, onStep, onTheWayTo }).catch((error) => {
          const { message } = HawserError.from(error);
          if (!signal.aborted && this.log.at(-1)?.text !== message) this.#write('error', message);
          throw error;
        }),
      shouldRetry: ({ code }) => reconnecting && this.#shouldReconnect() && isTransient(code),
      onWait: (cause, retryAt) => this.#setState({ status: 'waiting', retryAt, cause: cause.toData() }),
    });
  }

  async #connectHop(
    request: Pick<HopRequest, 'signal' | 'onlyKey' | 'onTheWayTo'> & Partial<Pick<HopRequest, 'onStep'>>,
  ): Promise<Login> {
    const { config } = this;
    const { signal, onStep = () => {} } = request;
    const via = this.#via;
    this.#answered = false;
    if (via) {
      onStep(`Connecting to the jump host ${via.config.label}`);
      via.retryNow();
      await via.logIn(signal, request.onTheWayTo ?? config.label);
      this.#write(
        'info',
        `Connecting to ${formatAddress({ host: config.hostName, port: config.port })} through ${via.config.label}`,
      );
    }
    const { connectHop } = await import('./dial/hop.ts');
    return connectHop(this.#dependencies, {
      ...request,
      config,
      account: this.account,
      onStep,
      onAnswer: () => {
        this.#answered = true;
      },
      connectionClosed: this.#closed.signal,
      remembered: this.#remembered,
      shouldReconnect: () => this.#shouldReconnect(),
      tunnel:
        via && ((cancel) => via.#openChannel(async () => dialJump((await via.logIn(cancel)).client, config, cancel))),
      log: (level, text) => this.#write(level, text),
      onLatency: (latency) => this.#state.status === 'connected' && this.#setState({ ...this.#state, latency }),
    });
  }

  #onLoggedIn(login: Login): void {
    const since = Date.now();
    const before = this.#via?.state;
    const hops: HopDetails[] = [...(before?.status === 'connected' ? before.hops : []), login.details];
    this.#logins.main = login;
    this.#lockedSinceLogin = false;
    this.#setState({ status: 'connected', hops });
    void login.client.keepAlive.measure();
    onAbort(login.client.transport.signal, (cause) => {
      this.#logins.main = undefined;
      if (cause.code === 'closed') return this.#setState({ status: 'idle' });
      this.#write('error', cause.message);
      this.#backOff.lostAfter(Date.now() - since);
      if (this.#shouldReconnect() && !this.#closed.signal.aborted && cause.code !== 'host-key-changed')
        this.#startAttempt(cause);
      else this.#setState(this.#leases.size > 0 ? { status: 'failed', cause: cause.toData() } : { status: 'idle' });
    });
  }

  #logInAgain(signal: AbortSignal | undefined): Promise<Login> {
    this.#write('info', 'The server allows no more sessions on one connection, so another is opened');
    return this.#connectHop({ signal: signal ?? this.#closed.signal });
  }
}

/** Opens the stream to a host that lies behind `jumpHost`. */
async function dialJump(
  jumpHost: SshClient,
  { label, hostName, port }: HostConfig,
  signal: AbortSignal,
): Promise<Channel> {
  try {
    return await jumpHost.openTcp(hostName, port, { bulk: true, signal });
  } catch (error) {
    if (!hasCode(error, 'channel-refused')) throw error;
    const hop = `The jump host ${jumpHost.transport.peerName}`;
    if (error.details?.reason === OpenFailureReason.prohibited) {
      throw new HawserError(
        'request-refused',
        `${hop} does not allow forwarding to ${label}. Its administrator can allow it.`,
      );
    }
    throw new HawserError(
      'unreachable',
      `${hop} could not reach ${formatAddress({ host: hostName, port })}: ${error.details?.description || 'no reason given'}.`,
    );
  }
}
