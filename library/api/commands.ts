import type { Readable, Writable } from 'node:stream';
import type { Abortable, HawserError } from './errors.ts';
import type { LoginOptions } from './login.ts';

export interface Exit {
  /** Null if the program was ended by a signal, or the server did not say. */
  exitCode: number | null;
  /** Such as `TERM`. */
  signal: string | null;
}

export interface CommandOptions extends Abortable {
  /** Servers take only the names that they are set up to accept. */
  env?: Readonly<Record<string, string>>;
  /** Without it, the command's input is empty. */
  input?: string | Uint8Array;
}

export interface ExecOptions extends CommandOptions {
  /**
   * The limit for each stream; 16,000,000 by default. A command that prints more is stopped, and fails with `limit`.
   */
  maxBytes?: number;
  /** Put standard error into `stdout`, in the order in which it is read. */
  mergeStderr?: boolean;
  /** Fail with `command-failed` unless the exit code is 0. */
  check?: boolean;
  /** `utf8` unless given. */
  encoding?: 'utf8' | 'buffer';
}

export interface ExecResult<Output = string> extends Exit {
  stdout: Output;
  stderr: Output;
}

/** The command was sent, and then failed or was cut short. Any other error from `exec` means that it was not sent. */
export declare class CommandError extends HawserError {
  /** What had arrived by then. */
  readonly result: ExecResult<string | Buffer>;
}

export interface TerminalSize {
  columns: number;
  rows: number;
}

export interface SpawnOptions extends Abortable {
  env?: CommandOptions['env'];
  /** Ask for a terminal, which merges standard error into `stdout`. `type` is `xterm-256color` unless given. */
  terminal?: TerminalSize & { type?: string };
}

/** Read or resume both outputs, or the remote program blocks when its output is not consumed. */
export interface RemoteProcess {
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Output may still be waiting to be read. Rejects if the connection is lost, or after `close` or an abort. */
  readonly exit: Promise<Exit>;
  /** `TERM` unless given. Some servers ignore signals. */
  kill(signal?: string): void;
  resize(size: TerminalSize): void;
  /** Closes the channel, and discards unread output. */
  close(): void;
}

export interface RunOnManyOptions extends CommandOptions {
  /** 10 unless given, and at most 256. */
  concurrency?: number;
  /** For the command on each host, from the end of its login. */
  timeoutSeconds?: number;
  /** How much of each stream of each host is kept; 1,000,000 by default. The command continues beyond it. */
  maxBytes?: number;
  /** Receives all output as it arrives. Reading from that host pauses until the returned promise settles. */
  onOutput?(output: { host: string; stream: 'stdout' | 'stderr'; data: Buffer }): unknown;
  onResult?(result: HostResult): unknown;
}

export interface HostResult extends ExecResult {
  /** The destination, as it was passed in. */
  host: string;
  /** Why there is no exit code. */
  error: HawserError | null;
  /** Whether the command was sent. If so it may have taken effect, even if there is an error. */
  started: boolean;
  /** There was more output than `maxBytes`. */
  truncated: boolean;
}

/** One result for each host, in their order. Neither a host's failure nor an abort rejects: they are in the results. */
export declare function runOnMany(
  hosts: readonly string[],
  command: string,
  options?: RunOnManyOptions & LoginOptions,
): Promise<HostResult[]>;
