/** The options and callbacks of an SSH server. Any request without a handler is refused. */
import type { Duplex, Readable, Writable } from 'node:stream';
import type { Signer } from '../../keys/private-key.ts';
import type { Certificate, PublicKey } from '../../keys/public-key.ts';
import type { HawserError } from '../../wire/errors.ts';
import type { TerminalRequest, TerminalSize } from '../session-types.ts';

type Awaitable<Value> = Value | Promise<Value>;

export interface ServerOptions {
  /** At most one of each type. For a host certificate, give a signer whose `publicKey` is the certificate. */
  hostKeys: readonly Signer[];
  /** 127.0.0.1 unless given. */
  host?: string;
  /** Any free port unless given. */
  port?: number;
  /** Shown before the login. */
  banner?: string;
  login: LoginHandlers;
  shell?: SessionHandler;
  exec?(session: ServerSession, command: string): ReturnType<SessionHandler>;
  subsystems?: Readonly<Record<string, SessionHandler>>;
  /** The variables that a client may set, with `*` and `?`. `LANG` and `LC_*` unless given. */
  acceptEnv?: readonly string[];
  /**
   * A client asks for a connection (`ssh -L`, `-D`, `-W`). `true` makes it, an address makes one there instead, and a
   * function serves it in this process.
   */
  connect?(
    target: SocketAddress,
    client: ServerClient,
  ): Awaitable<boolean | SocketAddress | ((stream: Duplex) => unknown)>;
  /**
   * A client asks the server to listen (`ssh -R`). `true` listens on that socket, or on that port of 127.0.0.1; an address
   * listens there instead; and a function makes the connections itself, with nothing listening.
   */
  listen?(
    address: SocketAddress,
    client: ServerClient,
  ): Awaitable<boolean | SocketAddress | ((forward: RemoteForward) => unknown)>;
  onLogin?(client: ServerClient): void;
  /** A connection was turned away, failed to log in or broke the protocol, or a handler threw. The server goes on. */
  onError?(error: HawserError, address: string): void;
  limits?: Partial<ServerLimits>;
  /** Each list replaces the safe one. `signature` is for the keys that clients log in with. */
  algorithms?: Partial<Record<'kex' | 'hostKey' | 'cipher' | 'mac' | 'signature', readonly string[]>>;
  /** Closes the server. */
  signal?: AbortSignal;
}

export interface Server {
  /** The address and the port that were bound. */
  readonly host: string;
  readonly port: number;
  /** Stops listening, and ends every connection. */
  close(): Promise<void>;
}

export interface ServerLimits {
  /** From connecting to being logged in. */
  loginSeconds: number;
  /** Refused passwords, keys and answers on one connection. */
  loginAttempts: number;
  /** Connections that have not logged in yet. */
  pendingLogins: number;
  connections: number;
  /** On one connection: sessions and forwarded connections together, sessions alone, and remote forwards. */
  channels: number;
  sessions: number;
  listeners: number;
}

export type SocketAddress = { host: string; port: number } | { path: string };

export interface LoginAttempt {
  /** Untrusted, like everything else that the client sends. */
  user: string;
  address: string;
  /** Aborts when the connection ends. */
  signal: AbortSignal;
}

/** `next` asks for a further step, by any of its handlers. Restrictions of all the steps apply together. */
export type LoginVerdict = boolean | { restrictions?: Restrictions; next?: LoginHandlers };

export interface LoginHandlers {
  none?(attempt: LoginAttempt): Awaitable<LoginVerdict>;
  password?(attempt: LoginAttempt & { password: string }): Awaitable<LoginVerdict>;
  /**
   * Also asked about keys that the client only offers. The verdict counts once it has proved that it holds the key, so
   * take who logged in from `ServerClient.key`, never from a call of this.
   */
  publicKey?(attempt: LoginAttempt & { key: PublicKey }): Awaitable<LoginVerdict>;
  /**
   * As `publicKey`, for a user certificate whose signature and dates are good. The server enforces its options; the
   * handler must judge its `authority` and its `principals`.
   */
  certificate?(attempt: LoginAttempt & { certificate: Certificate }): Awaitable<LoginVerdict>;
  keyboardInteractive?(
    attempt: LoginAttempt & { ask(questions: LoginQuestions): Promise<string[]> },
  ): Awaitable<LoginVerdict>;
}

export interface LoginQuestions {
  title?: string;
  instruction?: string;
  fields: readonly { label: string; echo?: boolean }[];
}

/** Limits that the server enforces on a login, whatever the handlers would allow. */
export interface Restrictions {
  /** A forced command, passed to `exec` in place of the requested one, which is put in `SSH_ORIGINAL_COMMAND`. */
  command?: string;
  env?: Readonly<Record<string, string>>;
  noTerminal?: boolean;
  /** If given, the only `host:port` to connect to, and to listen on, with `*` for either part. Sockets are then refused. */
  connect?: readonly string[];
  listen?: readonly string[];
}

/** A connection that has logged in. */
export interface ServerClient {
  readonly user: string;
  readonly address: string;
  readonly port: number;
  /** The client's SSH version line. */
  readonly version: string;
  /** The first key or certificate that it proved to hold. */
  readonly key?: PublicKey;
  /** Aborts when the connection ends. */
  readonly signal: AbortSignal;
  close(): void;
}

/**
 * The session lasts until the handler settles. What was written is then sent, followed by the exit status (0 for
 * nothing, 1 if the handler throws) or the signal, which is named without "SIG".
 */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler that returns nothing must fit.
export type SessionHandler = (session: ServerSession) => Awaitable<number | { signal: string } | void>;

export interface ServerSession {
  readonly client: ServerClient;
  readonly env: Readonly<Record<string, string>>;
  /** Present if the client asked for one, with its latest size. */
  readonly terminal?: TerminalRequest;
  readonly stdin: Readable;
  /** A written buffer is not copied, and must not be changed until its callback has run. */
  readonly stdout: Writable;
  readonly stderr: Writable;
  /** Aborts when the session is over, or the client has gone. */
  readonly signal: AbortSignal;
  onResize(listener: (size: TerminalSize) => void): void;
  onSignal(listener: (name: string) => void): void;
  onBreak(listener: (milliseconds: number) => void): void;
}

interface RemoteForward {
  /** A new connection to wherever the client forwards. */
  open(): Promise<Duplex>;
  /** Aborts when the client cancels the forward, or has gone. */
  readonly signal: AbortSignal;
}
