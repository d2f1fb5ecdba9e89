/** The server's end of a session channel (RFC 4254 §6). */
import { Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Emitter } from '../../system/async.ts';
import { matchesPatternList } from '../../system/wildcards.ts';
import { HawserError } from '../../wire/errors.ts';
import { Channel, type ChannelParent } from '../channels/channel.ts';
import * as messages from '../channels/messages.ts';
import type { Program, TerminalRequest, TerminalSize } from '../session-types.ts';
import type { ServerSession, SessionHandler } from './server-types.ts';
import type { ConnectionContext } from './settings.ts';

/** The same limit as in sshd. */
const MAX_VARIABLES = 128;
/** The largest width or height that a pty accepts. */
const MAX_TERMINAL_CELLS = 0x7fff;
/** Several of SFTP's largest replies, so that the disk is read while the last ones are sent. */
const OUTPUT_BYTES = 1024 * 1024;

/** The signals of RFC 4254 §6.10. Any other name needs an `@domain` suffix. */
const STANDARD_SIGNAL = /^(ABRT|ALRM|FPE|HUP|ILL|INT|KILL|PIPE|QUIT|SEGV|TERM|USR1|USR2)$|@/;

/** A dimension of 0 leaves the size unchanged (RFC 4254 §6.2). */
function sizeOf({ columns, rows }: TerminalSize, before: TerminalSize = { columns: 80, rows: 24 }): TerminalSize {
  return {
    columns: Math.min(columns || before.columns, MAX_TERMINAL_CELLS),
    rows: Math.min(rows || before.rows, MAX_TERMINAL_CELLS),
  };
}

/**
 * The handler gets three streams of its own and never the channel, because Node destroys a duplex that has been read to
 * its end in a loop, which would close the channel ahead of the output and the exit status.
 */
export class SessionChannel extends Channel {
  readonly #context: ConnectionContext;
  readonly #env = new Map<string, string>();
  readonly #lifetime = new AbortController();
  readonly #resized = new Emitter<TerminalSize>();
  readonly #signalled = new Emitter<string>();
  readonly #breaks = new Emitter<number>();
  #terminal: TerminalRequest | undefined;
  #takesBreaks = false;
  /** Whether a forced command is running. As in sshd, the client may not signal one. */
  #forced = false;
  /** `called` resolves once the handler has been called, and so has been able to add its listeners. */
  #program: { status: 'none' } | { status: 'starting'; called: Promise<void> } | { status: 'running' } = {
    status: 'none',
  };

  constructor(parent: ChannelParent, context: ConnectionContext) {
    super(parent);
    this.#context = context;
    void this.whenClosed.then((failure) => {
      this.#lifetime.abort(failure ?? new HawserError('closed', 'The client closed the session.'));
      // Drain the channel so that it is destroyed, which fails any pending writes.
      this.resume();
    });
  }

  protected override onRequest(name: string, details: Buffer): boolean | Promise<boolean> {
    // Decoded at once, so that a malformed request ends the connection.
    const control = this.#decodeControl(name, details);
    if (this.#program.status === 'starting') return control ? this.#program.called.then(control) : false;
    // Not deferred, or input that follows a window change could overtake it.
    if (this.#program.status === 'running') return control?.() ?? false;
    switch (name) {
      case 'pty-req':
        return this.#takeTerminal(messages.PtyDetails.decode(details));
      case 'env':
        return this.#takeVariable(messages.EnvDetails.decode(details));
      case 'shell':
        messages.EmptyDetails.decode(details);
        return this.#start({ kind: 'shell' });
      case 'exec':
        return this.#start({ kind: 'exec', ...messages.ExecDetails.decode(details) });
      case 'subsystem':
        return this.#start({ kind: 'subsystem', ...messages.SubsystemDetails.decode(details) });
      default:
        return name === 'window-change' && control?.() === true;
    }
  }

  #takeTerminal({ type, ...size }: TerminalRequest): boolean {
    const { settings, restrictions } = this.#context;
    if (this.#terminal || !(settings.shell ?? settings.exec) || type.includes('\0')) return false;
    if (restrictions.some(({ noTerminal }) => noTerminal)) return false;
    this.#terminal = { type, ...sizeOf(size) };
    return true;
  }

  #takeVariable({ name, value }: { name: string; value: string }): boolean {
    if (this.#env.size >= MAX_VARIABLES || !/^\w{1,256}$/.test(name) || value.includes('\0')) return false;
    if (!matchesPatternList(name, this.#context.settings.acceptEnv)) return false;
    this.#env.set(name, value);
    return true;
  }

  /** For a request that acts on a running program, returns the function that carries it out and says whether it did. */
  #decodeControl(name: string, details: Buffer): (() => boolean) | undefined {
    if (name === 'window-change') {
      const requested = messages.WindowChangeDetails.decode(details);
      return () => {
        if (!this.#terminal) return false;
        const size = sizeOf(requested, this.#terminal);
        Object.assign(this.#terminal, size);
        this.#resized.emit(size);
        return true;
      };
    }
    if (name === 'signal') {
      const { signal } = messages.SignalDetails.decode(details);
      return () => {
        if (!this.#forced) this.#signalled.emit(signal);
        return !this.#forced;
      };
    }
    if (name !== 'break') return undefined;
    const { milliseconds } = messages.BreakDetails.decode(details);
    return () => {
      if (this.#takesBreaks) this.#breaks.emit(milliseconds);
      return this.#takesBreaks;
    };
  }

  #start(asked: Program): boolean {
    const { restrictions } = this.#context;
    const command = restrictions.find((restriction) => restriction.command !== undefined)?.command;
    // `internal-sftp` is sshd's name for its built-in SFTP server, used as the forced command of SFTP-only keys.
    const forced: Program | undefined =
      command === 'internal-sftp'
        ? { kind: 'subsystem', name: 'sftp' }
        : command === undefined
          ? undefined
          : { kind: 'exec', command };
    const handler = this.#handlerOf(forced ?? asked);
    if (!handler || (asked.kind === 'exec' && asked.command.includes('\0'))) return false;
    const env = Object.assign(Object.fromEntries(this.#env), ...restrictions.map((restriction) => restriction.env));
    if (forced && asked.kind !== 'shell') env.SSH_ORIGINAL_COMMAND = asked.kind === 'exec' ? asked.command : asked.name;
    this.#forced = forced !== undefined;
    // Deferred, so that the success reply is sent before any of the program's output.
    const called = Promise.resolve().then(() => {
      this.#program = { status: 'running' };
      void this.#run(handler, this.#session(env));
    });
    this.#program = { status: 'starting', called };
    return true;
  }

  #handlerOf(program: Program): SessionHandler | undefined {
    const { shell, exec, subsystems = {} } = this.#context.settings;
    if (program.kind === 'shell') return shell;
    if (program.kind === 'exec') return exec && ((session) => exec(session, program.command));
    return Object.hasOwn(subsystems, program.name) ? subsystems[program.name] : undefined;
  }

  #session(env: Record<string, string>): ServerSession {
    const listen =
      <Event>(listeners: Emitter<Event>) =>
      (listener: (event: Event) => void) =>
        // Called at once, so that a resize takes effect before the input that follows it.
        void listeners.on((event) => (async () => listener(event))().catch(this.#context.report));
    return {
      client: this.#context.client,
      env,
      terminal: this.#terminal,
      stdin: this.#input(),
      stdout: this.#output((writes, done) => this._writev(writes, done)),
      stderr: this.#output((writes, done) => this.writeStderr(writes, done)),
      signal: this.#lifetime.signal,
      onResize: listen(this.#resized),
      onSignal: listen(this.#signalled),
      onBreak: (listener) => {
        this.#takesBreaks = true;
        listen(this.#breaks)(listener);
      },
    };
  }

  /** The stream ends only on the client's EOF, so that input truncated by a lost connection does not look complete. */
  #input(): Readable {
    const stdin = new Readable({ read: () => this.resume(), highWaterMark: this.readableHighWaterMark });
    stdin.on('error', () => {}).once('close', () => this.resume());
    this.on('data', (chunk: Buffer) => {
      if (!stdin.destroyed && !stdin.push(chunk) && !this.#lifetime.signal.aborted) this.pause();
    });
    if (this.readableEnded) stdin.push(null);
    else this.once('end', () => stdin.push(null));
    this.once('close', () => this.readableEnded || stdin.destroy(this.errored ?? undefined));
    return stdin;
  }

  #output(send: Channel['_writev']): Writable {
    const output = new Writable({
      highWaterMark: OUTPUT_BYTES,
      writev: (writes, done) =>
        this.destroyed ? done(new HawserError('closed', 'The session is over.')) : send(writes, done),
    });
    this.once('close', () => output.destroy());
    return output.on('error', () => {});
  }

  async #run(handler: SessionHandler, session: ServerSession): Promise<void> {
    let exit: Awaited<ReturnType<SessionHandler>> = 1;
    try {
      exit = await handler(session);
    } catch (error) {
      if (!session.signal.aborted) this.#context.report(error);
    }
    // Discard remaining input, since a client may not read the output until it has finished writing.
    session.stdin.destroy();
    const outputs = [session.stdout, session.stderr];
    await Promise.allSettled(outputs.map((output) => finished(output.writableEnded ? output : output.end())));
    if (typeof exit === 'object' && typeof exit?.signal === 'string') {
      const signal = STANDARD_SIGNAL.test(exit.signal) ? exit.signal : `${exit.signal}@hawser`;
      const details = { signal, coreDumped: false, message: '', language: '' };
      this.notify('exit-signal', messages.ExitSignalDetails.encode(details));
    } else
      this.notify(
        'exit-status',
        messages.ExitStatusDetails.encode({ status: typeof exit === 'number' ? exit >>> 0 : 0 }),
      );
    this.#lifetime.abort(new HawserError('closed', 'The session is over.'));
    if (!this.destroyed) this.end(() => this.destroy());
  }
}
