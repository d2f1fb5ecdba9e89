import { setImmediate } from 'node:timers/promises';
import type { Connection } from '../../../connections/connection.ts';
import type { Lease } from '../../../connections/shared-connection.ts';
import { settingsStore } from '../../../store/settings.ts';
import { isRemote } from '../../../store/target.ts';
import { abortable, deferred } from '../../../system/async.ts';
import type { BackendRequest, TerminalBackend } from '../../../terminal/backends/backend.ts';
import { startLocalBackend } from '../../../terminal/backends/local.ts';
import { startSshBackend } from '../../../terminal/backends/ssh.ts';
import type { SessionHost } from '../../../terminal/session.ts';
import type { Context } from '../../context.ts';
import { nameCodec, UTF8_NAMES } from '../files/name-codec.ts';
import { terminalCodec, UTF8_TERMINAL } from './charset.ts';
import type { KeptShellStarter } from './kept-shell-starter.ts';

type Dependencies = Pick<Context, 'machine' | 'hosts'> & {
  /** Keeps the app from quitting until `work` is done. */
  awaitOnQuit(work: Promise<unknown>): void;
};

/** The host of one session, or this computer: its connection, its charset, and the backend that it takes. */
export class TerminalHost implements SessionHost {
  codec = UTF8_TERMINAL;
  readonly #dependencies: Dependencies;
  readonly #kept: KeptShellStarter;
  #hostId: string | undefined;
  #charset: string | undefined;
  #names = UTF8_NAMES;
  /** The connection of the latest shell. An edit to its host does not move it. */
  #connection: Connection | undefined;
  #lease: Lease | undefined;
  /** Set while waiting for the connection. */
  #onHostChanged: (() => void) | undefined;

  constructor(dependencies: Dependencies, hostId: string | undefined, kept: KeptShellStarter) {
    this.#dependencies = dependencies;
    this.#kept = kept;
    this.#hostId = hostId;
  }

  acquire(): Lease {
    this.#lease = this.#tracker()?.acquire(this);
    return {
      release: () => {
        this.#lease?.release();
        this.#lease = undefined;
      },
    };
  }

  /** Gives a remote session another id for its host. */
  async changeTo(hostId: string): Promise<void> {
    if (hostId === this.#hostId || !isRemote(this.#hostId) || !isRemote(hostId)) return;
    this.#hostId = hostId;
    const earlier = this.#lease;
    if (earlier) {
      this.acquire();
      await this.#tracker()?.connect();
      earlier.release();
    }
    this.#onHostChanged?.();
    await this.readCharset();
  }

  async whenConnected(signal: AbortSignal): Promise<void> {
    // The connection's state may change a moment after its channels have failed.
    await setImmediate();
    const connected = deferred();
    const check = () => this.#tracker()?.view.state.status === 'connected' && connected.resolve();
    const stopListening = this.#dependencies.hosts.connectionChanged.on(check);
    this.#onHostChanged = check;
    check();
    await abortable(connected.promise, signal).finally(stopListening);
  }

  async resume(wanted: Omit<BackendRequest, 'utf8'>): Promise<TerminalBackend | undefined> {
    if (!this.#kept.hasShell) return undefined;
    const request = await this.#prepare(wanted);
    return this.#connection && this.#kept.resume(this.#connection, request);
  }

  async #prepare(wanted: Omit<BackendRequest, 'utf8'>): Promise<BackendRequest> {
    await this.readCharset();
    this.#connection = await this.#tracker()?.currentOrOpen();
    return { ...wanted, utf8: this.codec === UTF8_TERMINAL };
  }

  async start(wanted: Omit<BackendRequest, 'utf8'>): Promise<TerminalBackend> {
    const { machine, awaitOnQuit } = this.#dependencies;
    const request = await this.#prepare(wanted);
    const connection = this.#connection;
    if (connection) return (await this.#kept.start(connection, request)) ?? startSshBackend(connection, request);
    const settings = await settingsStore(machine)
      .read()
      .catch(() => undefined);
    const backend = await startLocalBackend(machine, request, settings?.localShell);
    awaitOnQuit(backend.exit);
    return backend;
  }

  /** Unreadable preferences are reported elsewhere, and must not prevent a terminal from opening. */
  async readCharset(): Promise<void> {
    try {
      const { charset } = isRemote(this.#hostId) ? await this.#dependencies.hosts.preferences.get(this.#hostId) : {};
      if (charset === this.#charset) return;
      const [codec, names] = await Promise.all([terminalCodec(charset), nameCodec(charset)]);
      [this.#charset, this.codec, this.#names] = [charset, codec, names];
    } catch {
      [this.#charset, this.codec, this.#names] = [undefined, UTF8_TERMINAL, UTF8_NAMES];
    }
  }

  describeFolder(given: string) {
    const onDrive = !isRemote(this.#hostId) && this.#dependencies.machine.platform === 'win32' && given.startsWith('/');
    const path = onDrive ? given.slice(1).replaceAll('/', '\\') : given;
    return { path, text: this.#names.decode(path) };
  }

  /** Fails if the host now leads to another account than the one that the shell runs on. */
  assertSameAccount(): void {
    if (this.#connection && isRemote(this.#hostId)) {
      this.#dependencies.hosts.assertSameAccount(this.#hostId, this.#connection);
    }
  }

  #tracker() {
    return isRemote(this.#hostId) ? this.#dependencies.hosts.track(this.#hostId) : undefined;
  }
}
