import type { Duplex, Readable } from 'node:stream';
import type { Channel } from './channels/channel.ts';
import type { Exit } from './exit.ts';

// It has a file of its own, free of Node's types, because it crosses to the renderer.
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
  /** False if what is typed on the terminal is in another charset. */
  utf8?: boolean;
  /** The command does no harm if a start that went unanswered is made again. Shells and subsystems are taken to be so. */
  repeatable?: boolean;
  env?: Readonly<Record<string, string>>;
  /** File data, which starts with a large window and takes large packets. */
  bulk?: boolean;
  /** As `bulk`, but the window is a few kilobytes until `Session.widen`. Only OpenSSH is known to take that well. */
  narrow?: boolean;
  /** Worth having only if the login has room: a pooled link fails with `channel-refused` rather than log in again. */
  optional?: boolean;
  /** A pooled link logs in for this session alone, for a server that hangs up after one. */
  ownLogin?: boolean;
  /** A pooled link then forwards the agent and X11, as far as the host's settings ask for them. */
  forwarding?: boolean;
  /** Called ahead of the request for the program, to make other requests. */
  beforeProgram?(channel: Channel): void;
  /** Called as the program is asked for. What it writes travels with the request, which saves a round trip. */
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
  /** Settles once the channel has closed; output may still be waiting to be read. Rejects if a loss cuts it short. */
  readonly exit: Promise<Exit>;
  /** Aborts when the connection that carries the session ends, which may be after the session has. */
  readonly connectionEnded: AbortSignal;
  /** How much of the input has gone into packets. */
  readonly sentBytes: number;
  /** See `SessionRequest.narrow`. */
  widen(): void;
  /** Leaves the rest of the peer's window unused while about this much of the input is with it. */
  holdBack(bytes: number): void;
  resize(size: TerminalSize): void;
  /** `name` is without "SIG", as in RFC 4254 §6.10. */
  sendSignal(name: string): void;
  /** A serial line's BREAK (RFC 4335). Resolves with whether the server performed one. */
  sendBreak(): Promise<boolean>;
}

/** Whatever can start programs on a host: one connection, or a pooled link that reconnects. */
export interface SessionOpener {
  /** Fails with `channel-refused` if the server allows no more sessions, and `request-refused` if not this program. */
  openSession(request: SessionRequest): Promise<Session>;
}
