/** The client's end of a session channel (RFC 4254 §6). */
import { Readable } from 'node:stream';
import { abortable } from '../../system/async.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { visible } from '../../wire/visible.ts';
import { Writer } from '../../wire/writer.ts';
import { hasQuirk } from '../quirks.ts';
import type { Exit, Program, Session, SessionRequest, TerminalSize } from '../session-types.ts';
import { type Carrier, Channel } from './channel.ts';
import { Inlet } from './inlet.ts';
import {
  BreakDetails,
  EnvDetails,
  ExecDetails,
  ExitSignalDetails,
  ExitStatusDetails,
  PtyDetails,
  SignalDetails,
  STDERR_STREAM,
  SubsystemDetails,
  WindowChangeDetails,
} from './messages.ts';
import type { Multiplexer } from './multiplexer.ts';
import { WINDOWS } from './receive-window.ts';

/** As ssh's. */
const BREAK_MS = 1000;

/** Backspace sends DEL (VERASE, RFC 4254 §8), and erases by IUTF8 (RFC 8160). The rest is the server's default. */
function terminalModes(peerVersion: string, utf8: boolean): Buffer {
  const modes = new Writer().byte(3).uint32(0x7f);
  if (!hasQuirk(peerVersion, 'noUtf8Mode')) modes.byte(42).uint32(Number(utf8));
  return modes.byte(0).finish();
}

class ClientSession extends Channel implements Session {
  readonly stderr: Readable;
  readonly exit: Promise<Exit>;
  hasTerminal = false;
  readonly #errors: Inlet;
  #exit: Exit = { kind: 'unknown' };

  constructor(carrier: Carrier) {
    super(carrier);
    this.stderr = new Readable({ read: () => this.#errors.want() });
    this.#errors = new Inlet(this.stderr, (bytes) => this.grantCredit(bytes));
    this.exit = this.gone.then((failure) => {
      this.#errors.end();
      // Appliances hang up in place of closing the channel, which loses nothing once output and status are in.
      const whole = this.peerEnded && this.#exit.kind !== 'unknown';
      if (failure && (!whole || hasCode(failure.cause, 'protocol'))) throw failure;
      return this.#exit;
    });
    this.exit.catch(() => {});
  }

  resize({ columns, rows }: TerminalSize): void {
    this.notify('window-change', WindowChangeDetails.encode({ columns, rows, width: 0, height: 0 }));
  }

  sendSignal(signal: string): void {
    this.notify('signal', SignalDetails.encode({ signal }));
  }

  async sendBreak(): Promise<boolean> {
    return (await this.request('break', BreakDetails.encode({ milliseconds: BREAK_MS }))) ?? false;
  }

  protected override onExtendedData(stream: number, data: Buffer): void {
    if (stream === STDERR_STREAM) this.#errors.put(data);
    else super.onExtendedData(stream, data);
  }

  protected override onRequest(name: string, details: Buffer): boolean {
    if (name === 'exit-status') this.#exit = { kind: 'status', ...ExitStatusDetails.decode(details) };
    else if (name === 'exit-signal') {
      const { signal, coreDumped, message } = ExitSignalDetails.decode(details);
      this.#exit = { kind: 'signal', signal: visible(signal), coreDumped, message: visible(message) };
    } else return false;
    return true;
  }
}

function startProgram(session: Channel, program: Program): Promise<boolean | undefined> {
  if (program.kind === 'shell') return session.request('shell');
  if (program.kind === 'exec') return session.request('exec', ExecDetails.encode(program));
  return session.request('subsystem', SubsystemDetails.encode(program));
}

function describe(program: Program): string {
  if (program.kind === 'subsystem') return `the ${visible(program.name)} subsystem`;
  return program.kind === 'shell' ? 'a shell' : 'the command';
}

/** `details.dropped` says whether the program had been asked for by then. */
function dropped(peerName: string, program: Program, when: 'unasked' | 'asked'): HawserError {
  const text =
    when === 'asked'
      ? `${peerName} closed the channel without saying whether it started ${describe(program)}, which may have run.`
      : `${peerName} closed the channel before it could be asked to start ${describe(program)}.`;
  return new HawserError('request-refused', text, { details: { dropped: when } });
}

/** Opens the channel, then sends all of the set-up at once, so that a session costs two round trips. */
export async function openSession(
  multiplexer: Multiplexer,
  { peerName, peerVersion }: { peerName: string; peerVersion: string },
  request: SessionRequest,
): Promise<Session & Channel> {
  const { program, terminal, utf8 = true, env = {}, bulk, narrow, signal } = request;
  // Such a server starts the program on a channel that it has closed, and crashes if there is room for its output.
  const muted = hasQuirk(peerVersion, 'dropsStartingSessions');
  const policy = WINDOWS[terminal ? 'terminal' : narrow ? 'narrow' : bulk ? 'bulk' : 'ordinary'];
  const session = await multiplexer.open({
    kind: 'session',
    policy,
    muted,
    signal,
    create: (carrier) => new ClientSession(carrier),
  });
  try {
    if (session.closedByPeer) throw dropped(peerName, program, 'unasked');
    const pty =
      terminal &&
      session.request(
        'pty-req',
        PtyDetails.encode({ ...terminal, width: 0, height: 0, modes: terminalModes(peerVersion, utf8) }),
      );
    for (const [name, value] of Object.entries(env)) session.notify('env', EnvDetails.encode({ name, value }));
    request.beforeProgram?.(session);
    const answers = Promise.all([pty, startProgram(session, program)]);
    request.onRequested?.(session);
    const [hasTerminal, started] = await abortable(answers, signal);
    if (started === undefined) throw dropped(peerName, program, 'asked');
    if (!started) throw new HawserError('request-refused', `${peerName} refused to start ${describe(program)}.`);
    if (muted) session.unmute();
    session.hasTerminal = hasTerminal ?? false;
    return session;
  } catch (error) {
    session.destroy();
    throw error;
  }
}
