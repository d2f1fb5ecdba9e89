/** The lasting link to one route. It logs in when first used, and again whenever it is needed. */
import { setMaxListeners } from 'node:events';
import type { FileSystem } from '../files/file-system.ts';
import type { RemoteFilesOptions } from '../files/sftp/open-sftp.ts';
import type { Signer } from '../keys/private-key.ts';
import { formatAddress } from '../openssh/address.ts';
import type { HostConfig } from '../openssh/host-config.ts';
import type { Channel } from '../ssh/channels/channel.ts';
import type { SshClient } from '../ssh/client.ts';
import type { Session, SessionOpener, SessionRequest, TerminalSize } from '../ssh/session-types.ts';
import { abortable, Emitter, onAbort, sleep, throwIfAborted } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';
import { type Account, accountOf } from './auth/account.ts';
import { ConnectionLog } from './connection-log.ts';
import type { ConnectionState, HopDetails, LogLine } from './connection-state.ts';
import type { Dependencies, HopRequest, Login } from './dial/hop.ts';
import { dialJump } from './dial/jump-host.ts';
import { notForwardedTo } from './forwarding/session.ts';
import { Logins } from './logins.ts';
import { BackOff, isTransient } from './reconnect.ts';

/** How long a host has to answer after the computer wakes. */
const PROBE_SECONDS = 5;

interface Attempt {
  result: Promise<Login>;
  cancel: AbortController;
}

export class Connection implements SessionOpener {
  /** Replaced when the config is read again; only where its values were written can differ. */
  config: HostConfig;
  /** For whoever keeps other secrets of this host. */
  readonly secretsForgotten = new Emitter<void>();
  readonly #dependencies: Dependencies;
  readonly #via: Connection | undefined;
  readonly #idleMs: number;
  readonly #log = new ConnectionLog();
  readonly #changes = new Emitter<ConnectionState>();
  readonly #backOff = new BackOff();
  readonly #remembered: HopRequest['remembered'] = {};
  readonly #logins: Logins;
  readonly #closed = new AbortController();
  #state: ConnectionState = { status: 'idle' };
  #attempt: Attempt | undefined;
  #pause: AbortController | undefined;
  #answered = false;
  /** Keeping an idle login open would let the next person in without the secret that it took. */
  #lockedSinceLogin = false;
  #holds = 0;
  /** Holds, open channels, and callers waiting for the login. */
  #users = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(dependencies: Dependencies, config: HostConfig, via: Connection | undefined, idleMs: number) {
    this.#dependencies = dependencies;
    this.config = config;
    this.#via = via;
    this.#idleMs = idleMs;
    this.#logins = new Logins({
      idleMs,
      label: () => this.config.label,
      logInAgain: (signal) => this.#logInAgain(signal),
    });
    via?.onLog((line) => this.#users > 0 && this.#log.add(line));
  }

  get state(): ConnectionState {
    return this.#state;
  }

  /** Whether the latest try at a login has heard from the host, or from the jump host that it is waiting for. */
  get answered(): boolean {
    return this.#via && this.#via.state.status !== 'connected' ? this.#via.answered : this.#answered;
  }

  /** What a saved password is bound to, besides the host key. */
  get account(): Account {
    return accountOf(this.config, this.#via?.account);
  }

  /** With the lines of its jump hosts. */
  get log(): LogLine[] {
    return this.#log.lines;
  }

  onState(listener: (state: ConnectionState) => void): () => void {
    return this.#changes.on(listener);
  }

  onLog(listener: (line: LogLine) => void): () => void {
    return this.#log.added.on(listener);
  }

  /** Until released, the link is not closed for being idle, and reconnects with back-off if it is lost. */
  hold(): () => void {
    this.#holds++;
    return this.#use(() => this.#holds--);
  }

  /** Resolves once logged in. While the link is reconnecting, it waits for that. */
  async connect(signal?: AbortSignal): Promise<SshClient> {
    return (await this.#logIn(signal)).client;
  }

  /** The login, to forward something over. It is not closed for being idle until released. */
  async lend(signal?: AbortSignal): Promise<{ client: SshClient; release(): void }> {
    const release = this.#use();
    try {
      const { client, suspect } = await this.#logIn(signal);
      if (suspect) throw notForwardedTo(this.config);
      // Each of any number of tunnels waits for the end of the login.
      setMaxListeners(0, client.transport.signal);
      return { client, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** Cuts short the wait before the next try. */
  retryNow(): void {
    this.#pause?.abort();
    this.#via?.retryNow();
  }

  /** Finds out whether the link survived the computer's sleep. */
  async probe(): Promise<void> {
    this.retryNow();
    await Promise.all(this.#logins.all.map((login) => login.client.keepAlive.probe(PROBE_SECONDS)));
  }

  openSession(request: SessionRequest): Promise<Session & Channel> {
    return this.#openChannel(async () => {
      await this.#logIn(request.signal);
      return this.#logins.openSession(request);
    });
  }

  /** `command`, else RemoteCommand, else the shell, on a terminal unless RequestTTY forbids one. */
  openTerminal(
    request: { size: TerminalSize; command?: string } & Pick<SessionRequest, 'utf8' | 'repeatable' | 'signal'>,
  ): Promise<Session> {
    const { remoteCommand, environment, requestTty } = this.config;
    const { size, command = remoteCommand, ...rest } = request;
    return this.openSession({
      ...rest,
      program: command ? { kind: 'exec', command } : { kind: 'shell' },
      terminal: requestTty === 'no' ? undefined : { type: environment.TERM ?? 'xterm-256color', ...size },
      env: environment,
      forwarding: true,
    });
  }

  /** The host's files, on a channel of their own. */
  async openFiles(options: Omit<RemoteFilesOptions, 'user' | 'serverVersion'> = {}): Promise<FileSystem> {
    const [{ details }, { openRemoteFiles }] = await Promise.all([
      this.#logIn(options.signal),
      import('../files/remote-files.ts'),
    ]);
    const cautious = this.config.cautious || options.cautious;
    return openRemoteFiles(this, { ...options, cautious, user: details.user, serverVersion: details.serverVersion });
  }

  /** Logs in afresh with this key alone, to prove that the server takes it. */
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

  /** Forgets its secrets, and logs out as soon as nothing uses the login. */
  lock(): void {
    this.forgetSecrets();
    this.#lockedSinceLogin = true;
    if (!this.#closed.signal.aborted) void this.rest();
  }

  /** Logs out now if nothing uses the link, rather than after the idle time. */
  async rest(): Promise<void> {
    if (this.#users === 0) await this.#disconnect();
  }

  /** Ends the link for good, once what is being written to known_hosts is there. */
  async close(): Promise<void> {
    this.#closed.abort(new HawserError('closed', `The connection to ${this.config.label} was closed.`));
    this.#attempt?.cancel.abort(this.#closed.signal.reason);
    await this.#disconnect();
  }

  async #disconnect(): Promise<void> {
    clearTimeout(this.#idleTimer);
    await Promise.all(this.#logins.all.map((login) => login.close()));
  }

  #setState(state: ConnectionState): void {
    this.#state = state;
    this.#changes.emit(state);
  }

  #write(level: LogLine['level'], text: string): void {
    this.#log.write(this.config.label, level, text);
  }

  /** Counts a user until the returned function is first called. */
  #use(onRelease?: () => void): () => void {
    let released = false;
    this.#users++;
    clearTimeout(this.#idleTimer);
    return () => {
      if (released) return;
      released = true;
      onRelease?.();
      if (--this.#users > 0) return;
      this.#attempt?.cancel.abort();
      if (this.#closed.signal.aborted) return;
      this.#idleTimer = setTimeout(() => void this.#disconnect(), this.#lockedSinceLogin ? 0 : this.#idleMs).unref();
    };
  }

  async #openChannel<Opened extends Channel>(open: () => Promise<Opened>): Promise<Opened> {
    const release = this.#use();
    try {
      const channel = await open();
      // OpenSSH leaves our close unanswered for as long as the command runs.
      void channel.once('close', release).whenClosed.then(release);
      return channel;
    } catch (error) {
      release();
      throw error;
    }
  }

  async #logIn(signal: AbortSignal | undefined, onTheWayTo?: string): Promise<Login> {
    throwIfAborted(this.#closed.signal);
    throwIfAborted(signal);
    const release = this.#use();
    try {
      if (this.#logins.main) return this.#logins.main;
      const attempt =
        this.#attempt?.cancel.signal.aborted === false ? this.#attempt : this.#startAttempt(undefined, onTheWayTo);
      return await abortable(attempt.result, signal);
    } finally {
      release();
    }
  }

  #startAttempt(loss: HawserError | undefined, onTheWayTo?: string): Attempt {
    const cancel = new AbortController();
    const finish = (state?: ConnectionState) => {
      if (this.#attempt?.cancel !== cancel) return;
      this.#attempt = undefined;
      if (state) this.#setState(state);
    };
    const result = this.#keepTrying(cancel.signal, loss, onTheWayTo).then((login) => {
      if (cancel.signal.aborted) void login.close();
      throwIfAborted(cancel.signal);
      finish();
      this.#adopt(login);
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

  /** A first login is tried once. After a loss, tries go on for as long as the link is held and time may help. */
  async #keepTrying(signal: AbortSignal, loss: HawserError | undefined, onTheWayTo?: string): Promise<Login> {
    const reconnecting = loss !== undefined;
    const onStep = (step: string) => !signal.aborted && this.#setState({ status: 'connecting', step, reconnecting });
    // The attempt must be on record before any listener hears of it.
    await Promise.resolve();
    for (let cause = loss; ;) {
      if (cause) await this.#wait(cause, signal);
      try {
        return await this.#connectHop({ signal, onStep, onTheWayTo });
      } catch (error) {
        cause = HawserError.from(error);
        if (!signal.aborted && this.#log.lines.at(-1)?.text !== cause.message) this.#write('error', cause.message);
        if (!reconnecting || this.#holds === 0 || !isTransient(cause.code)) throw cause;
      }
    }
  }

  async #wait(cause: HawserError, signal: AbortSignal): Promise<void> {
    const delay = this.#backOff.next();
    const pause = new AbortController();
    const stopFollowing = onAbort(signal, () => pause.abort());
    this.#pause = pause;
    if (!signal.aborted) this.#setState({ status: 'waiting', retryAt: Date.now() + delay, cause: cause.toData() });
    await sleep(delay, pause.signal).catch(() => {});
    stopFollowing();
    throwIfAborted(signal);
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
      await via.#logIn(signal, request.onTheWayTo ?? config.label);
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
      isHeld: () => this.#holds > 0,
      tunnel: via && ((cancel) => via.#openChannel(async () => dialJump(await via.connect(cancel), config, cancel))),
      log: (level, text) => this.#write(level, text),
      onLatency: (latency) => this.#state.status === 'connected' && this.#setState({ ...this.#state, latency }),
    });
  }

  #adopt(login: Login): void {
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
      if (this.#holds > 0 && !this.#closed.signal.aborted && cause.code !== 'host-key-changed')
        this.#startAttempt(cause);
      else this.#setState(this.#users > 0 ? { status: 'failed', cause: cause.toData() } : { status: 'idle' });
    });
  }

  #logInAgain(signal: AbortSignal | undefined): Promise<Login> {
    this.#write('info', 'The server allows no more sessions on one connection, so another is opened');
    return this.#connectHop({ signal: signal ?? this.#closed.signal });
  }
}
