import { setMaxListeners } from 'node:events';
import type { FileSystem } from '../files/file-system.ts';
import type { RemoteFilesOptions } from '../files/sftp/open-sftp.ts';
import type { HostConfig } from '../openssh/config/host-config.ts';
import type { Channel } from '../ssh/channels/channel.ts';
import type { SshClient } from '../ssh/client.ts';
import type { Session, SessionOpener, SessionRequest, TerminalSize } from '../ssh/session-types.ts';
import { onAbort } from '../system/async.ts';
import { HawserError } from '../wire/errors.ts';
import type { Account } from './auth/account.ts';
import type { ConnectionState, LogLine } from './connection-state.ts';
import { notForwardedTo } from './forwarding/session.ts';
import type { Lease, LeaseOptions, SharedConnection } from './shared-connection.ts';

export type FilesOptions = Pick<RemoteFilesOptions, 'bulk' | 'cautious' | 'learned' | 'signal'>;

/** The part of a connection that file access needs. Access through sudo implements it too. */
export interface FileConnection extends Pick<Connection, 'config' | 'state' | 'onState' | 'acquire' | 'retryNow'> {
  /** The sudo user, if the files are not accessed as the user who logged in. */
  runAs?: string;
  openFiles(options?: FilesOptions): Promise<FileSystem>;
}

/**
 * A connection to a host, on which sessions, files and forwards are opened. It logs in on first use. It applies the
 * host's own session settings, while the login itself may be shared with hosts whose session settings differ.
 */
export class Connection implements SessionOpener {
  /** Replaced each time the config is read. Only its label, notes and record of source lines can change. */
  config: HostConfig;
  readonly shared: SharedConnection;

  constructor(config: HostConfig, shared: SharedConnection) {
    this.config = config;
    this.shared = shared;
  }

  get state(): ConnectionState {
    return this.shared.state;
  }

  get account(): Account {
    return this.shared.account;
  }

  get log(): LogLine[] {
    return this.shared.log;
  }

  onState(listener: (state: ConnectionState) => void): () => void {
    return this.shared.stateChanged.on(listener);
  }

  onLog(listener: (line: LogLine) => void): () => void {
    return this.shared.logged.on(listener);
  }

  /** Keeps the connection open, and by default restores it after a loss, until the lease is released. Does not log in. */
  acquire(options?: LeaseOptions): Lease {
    return this.shared.acquire(options);
  }

  retryNow(): void {
    this.shared.retryNow();
  }

  /** Resolves once logged in. If the connection is being restored, this waits for as long as that takes. */
  async connect(signal?: AbortSignal): Promise<SshClient> {
    return (await this.shared.logIn(signal)).client;
  }

  /** Like `connect`, but fails after one attempt even if the connection is being restored. */
  async connectOnce(signal?: AbortSignal): Promise<void> {
    const attempt = new AbortController();
    let tried = this.state.status === 'connecting';
    const subscriptions = [
      onAbort(signal, (error) => attempt.abort(error)),
      this.onState((state) => {
        tried ||= state.status === 'connecting';
        if (state.status !== 'waiting') return;
        if (tried) attempt.abort(HawserError.fromData(state.cause));
        else this.retryNow();
      }),
    ];
    try {
      this.retryNow();
      await this.connect(attempt.signal);
    } finally {
      for (const unsubscribe of subscriptions) unsubscribe();
    }
  }

  /** Logs in, and leases the SSH client for forwarding. The lease does not restore a lost connection. */
  async acquireClient(signal?: AbortSignal): Promise<Lease & { client: SshClient }> {
    const { release } = this.acquire({ reconnect: false });
    try {
      const { client, suspect } = await this.shared.logIn(signal);
      if (suspect) throw notForwardedTo(this.config);
      // Every tunnel listens on this signal, and there may be any number of them.
      setMaxListeners(0, client.transport.signal);
      return { client, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  openSession(request: SessionRequest): Promise<Session & Channel> {
    return this.shared.openSession(request);
  }

  /** Runs `command`, else RemoteCommand, else the shell. Requests a pty unless RequestTTY forbids one. */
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

  /** Opens the host's file system on a new channel. */
  async openFiles(options: Omit<RemoteFilesOptions, 'user' | 'serverVersion'> = {}): Promise<FileSystem> {
    const [{ details }, { openRemoteFiles }] = await Promise.all([
      this.shared.logIn(options.signal),
      import('../files/remote-files.ts'),
    ]);
    const cautious = this.config.cautious || options.cautious;
    return openRemoteFiles(this, { ...options, cautious, user: details.user, serverVersion: details.serverVersion });
  }
}
