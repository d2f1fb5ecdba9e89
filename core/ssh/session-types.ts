import type { Duplex, Readable } from 'node:stream';
import type { Channel } from './channels/channel.ts';
import type { Exit } from './exit.ts';

// `Exit` is declared in its own file, without Node's types, because the renderer imports it.
export type { Exit };

export interface TerminalSize {
  columns: number;
  rows: number;
}

export interface TerminalRequest extends TerminalSize {
  /** The value of `TERM`. */
  type: string;
}

export type Program = { kind: 'shell' } | { kind: 'exec'; command: string } | { kind: 'subsystem'; name: string };

export interface SessionRequest {
  program: Program;
  terminal?: TerminalRequest;
  /** False if terminal input is in a charset other than UTF-8. */
  utf8?: boolean;
  /** Whether the program may be started again if a start goes unanswered. True by default for shells and subsystems. */
  repeatable?: boolean;
  env?: Readonly<Record<string, string>>;
  /** For file data: the channel starts with a large window and accepts large packets. */
  bulk?: boolean;
  /**
   * If the server allows no more sessions, a pooled connection fails with `channel-refused` instead of logging in
   * again.
   */
  optional?: boolean;
  /** A pooled connection logs in separately for this session. For servers that disconnect after one session. */
  ownLogin?: boolean;
  /** A pooled connection forwards the agent and X11 for this session, if the host's settings ask for them. */
  forwarding?: boolean;
  /** Called before the program is requested, to make other channel requests. */
  beforeProgram?(channel: Channel): void;
  /** Called when the program is requested. Data written here is sent with the request, which saves a round trip. */
  onRequested?(session: Session): void;
  signal?: AbortSignal;
}

/**
 * A remote program. Writing feeds its input and `end()` sends EOF; reading gives its output. The peer gets window
 * credit only as output is read, so `stderr` must be read or resumed too. `destroy()` closes the channel. If the
 * connection is lost, the output that had arrived is delivered first, and then the stream fails with `connection-lost`.
 * A written buffer is not copied, and must not be changed until its callback has run.
 */
export interface Session extends Duplex {
  readonly stderr: Readable;
  /** False if no terminal was asked for, or the server refused one and ran the program without. */
  readonly hasTerminal: boolean;
  /**
   * Settles once the channel has closed; output may still be waiting to be read. Rejects if the connection is lost
   * first.
   */
  readonly exit: Promise<Exit>;
  /** Aborts when the connection that carries the session ends, which may be after the session has. */
  readonly connectionEnded: AbortSignal;
  /** How many bytes of input have been sent. */
  readonly sentBytes: number;
  resize(size: TerminalSize): void;
  /** `name` is without "SIG", as in RFC 4254 §6.10. */
  sendSignal(name: string): void;
  /** A serial line's BREAK (RFC 4335). Resolves with whether the server performed one. */
  sendBreak(): Promise<boolean>;
}

/** Anything that can start programs on a host: an `SshClient`, or a pooled connection that reconnects. */
export interface SessionOpener {
  /** Fails with `channel-refused` if the server allows no more sessions, and `request-refused` if not this program. */
  openSession(request: SessionRequest): Promise<Session>;
}
