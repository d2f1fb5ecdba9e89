import type { Duplex } from 'node:stream';
import type { ExecOptions, ExecResult, HostResult, RemoteProcess, RunOnManyOptions, SpawnOptions } from './commands.ts';
import type { Abortable, HawserError } from './errors.ts';
import type { Sftp } from './files.ts';
import type { LoginOptions } from './login.ts';

export type SocketAddress = { host: string; port: number } | { path: string };

/** On loopback unless `host` says otherwise, and on any free port unless one is given. */
export type ListenAddress = { host?: string; port?: number } | { path: string };

/** It lasts until it is closed, its signal aborts, or the connection is lost. */
export interface Listener {
  /** The port that was bound; 0 for a Unix socket. */
  readonly port: number;
  /** Resolves when it has stopped: with the cause, if that was a failure. */
  readonly closed: Promise<HawserError | undefined>;
  close(): Promise<void>;
}

export interface ForwardOptions extends Abortable {
  listen?: ListenAddress;
  /** With `socks`, each client names its own target. */
  to: SocketAddress | 'socks';
  /** One connection could not be passed on. The forward goes on. */
  onError?(error: HawserError): void;
}

/** After a loss it logs in again by itself. What was under way fails with `connection-lost`; only copies resume. */
export interface Connection {
  readonly user: string;
  readonly host: string;
  readonly port: number;
  /** Runs a command in the account's shell, and collects its output. */
  exec(command: string, options: ExecOptions & { encoding: 'buffer' }): Promise<ExecResult<Buffer>>;
  exec(command: string, options?: ExecOptions & { encoding?: 'utf8' }): Promise<ExecResult>;
  exec(command: string, options?: ExecOptions): Promise<ExecResult<string | Buffer>>;
  spawn(command: string, options?: SpawnOptions): Promise<RemoteProcess>;
  /** On a terminal of 80 by 24 unless given; `false` for none. */
  shell(
    options?: Omit<SpawnOptions, 'terminal'> & { terminal?: SpawnOptions['terminal'] | false },
  ): Promise<RemoteProcess>;
  subsystem(name: string, options?: Omit<SpawnOptions, 'terminal'>): Promise<RemoteProcess>;
  sftp(options?: Abortable): Promise<Sftp>;
  /** Asks the server to connect to an address, like `ssh -W`. */
  dial(to: SocketAddress, options?: Abortable): Promise<Duplex>;
  /** Listens here, and the server connects: `ssh -L` and `-D`. */
  forwardLocal(options: ForwardOptions): Promise<Listener>;
  /** The server listens, and this computer connects: `ssh -R`. */
  forwardRemote(options: ForwardOptions): Promise<Listener>;
  /** The server listens, and each connection comes to this program. `origin` is what the server says it is. */
  listen(
    address: ListenAddress,
    onConnection: (stream: Duplex, origin?: { host: string; port: number }) => unknown,
    options?: Abortable,
  ): Promise<Listener>;
  /** Ends all that was opened through it. */
  close(): Promise<void>;
}

/**
 * `destination` is a saved host, an ssh_config alias, `[user@]host[:port]` or an `ssh://` URL. The signal is for the
 * login only.
 */
export declare function connect(destination: string, options?: LoginOptions & Abortable): Promise<Connection>;

/** Connections to one destination share one login, and hosts behind one jump host share that. */
export interface Pool {
  connect(destination: string, options?: Abortable): Promise<Connection>;
  runOnMany(hosts: readonly string[], command: string, options?: RunOnManyOptions): Promise<HostResult[]>;
  close(): Promise<void>;
}

/** A login that nothing uses stays open for `idleSeconds`, 120 unless given, or until the pool is closed. */
export declare function createPool(options?: LoginOptions & { idleSeconds?: number }): Pool;
