/** The client's end of a session channel (RFC 4254 §6). */

import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { abortable, deferred } from '../../system/async.ts';
import { escapeForDisplay } from '../../text/escape.ts';
import { HawserError, hasCode } from '../../wire/errors.ts';
import { Writer } from '../../wire/writer.ts';
import type { ServerProfile } from '../server-profile.ts';
import type { Exit, Program, Session, SessionRequest, TerminalSize } from '../session-types.ts';
import { Channel, type ChannelParent } from './channel.ts';
import {
  BreakDetails,
  ChannelData,
  EnvDetails,
  ExecDetails,
  ExitSignalDetails,
  ExitStatusDetails,
  ExtendedData,
  PtyDetails,
  SignalDetails,
  STDERR_STREAM,
  SubsystemDetails,
  WindowChangeDetails,
} from './messages.ts';
import type { Multiplexer } from './multiplexer.ts';
import { ReceiveBuffer } from './receive-buffer.ts';
import { WINDOWS } from './receive-window.ts';

/** The length of a BREAK, as in `ssh`. */
const BREAK_MS = 1000;

/**
 * Some switches never answer a request for a terminal or a program, and `ssh` does not wait for them to. A program that
 * prints nothing counts as started after this long, plus a few round trips. A refusal that comes later still ends it.
 */
const START_WAIT_MS = 500;
/** For a server that is known to reply, where silence more likely means that it is busy. */
const LONG_START_WAIT_MS = 5000;

/**
 * Sets the erase key to DEL (VERASE, RFC 4254 §8) and the IUTF8 mode (RFC 8160). Other modes keep the server's
 * defaults.
 */
function terminalModes(profile: ServerProfile, utf8: boolean): Buffer {
  const modes = new Writer().byte(3).uint32(0x7f);
  if (!profile.has('noUtf8Mode')) modes.byte(42).uint32(Number(utf8));
  return modes.byte(0).finish();
}

type StartState =
  | { status: 'requested' }
  /** The program has produced output or exited, but the server has not replied to the request for it. */
  | { status: 'unconfirmed' }
  | { status: 'confirmed' }
  | { status: 'refused'; refusal: HawserError };

interface StartWait {
  /** Undefined to wait for the answer however long it takes. */
  waitMs: number | undefined;
  sentNoReplyRequests: boolean;
  refusal: HawserError;
}

/** Whether `event` resolves within the time. */
async function within(milliseconds: number, event: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, milliseconds, false);
  });
  return Promise.race([event.then(() => true), late]).finally(() => clearTimeout(timer));
}

export class ClientSession extends Channel implements Session {
  readonly stderr: Readable;
  readonly exit: Promise<Exit>;
  hasTerminal = false;
  readonly #stderrBuffer: ReceiveBuffer;
  readonly connectionEnded: AbortSignal;
  readonly #firstOutput = deferred();
  readonly #unexpectedSuccess = deferred();
  #exit: Exit = { kind: 'unknown' };
  #start: StartState = { status: 'requested' };

  constructor(parent: ChannelParent, connectionEnded: AbortSignal) {
    super(parent);
    this.connectionEnded = connectionEnded;
    this.stderr = new Readable({ read: () => this.#stderrBuffer.want() });
    this.#stderrBuffer = new ReceiveBuffer(this.stderr, (bytes) => this.grantCredit(bytes));
    this.exit = this.whenClosed.then((failure) => {
      this.#stderrBuffer.end();
      if (this.#start.status === 'refused') throw this.#start.refusal;
      // Some appliances disconnect instead of closing the channel. That loses nothing once EOF and the status have
      // arrived.
      const whole = this.peerEnded && this.#exit.kind !== 'unknown';
      if (failure && (!whole || hasCode(failure.cause, 'protocol'))) throw failure;
      return this.#exit;
    });
    this.exit.catch(() => {});
  }

  /**
   * Waits for the reply to the request for a program, or for a sign that none will come. Resolves as `request` does.
   */
  async waitForStart(answer: Promise<boolean | undefined>, { waitMs, sentNoReplyRequests, refusal }: StartWait) {
    const reply = answer.then(async (agreed) => {
      // The failure may answer an earlier request that wanted no reply, with the real reply still to come.
      if (agreed === false && sentNoReplyRequests) return within(START_WAIT_MS, this.#unexpectedSuccess.promise);
      return agreed;
    });
    reply.then(
      (agreed) => {
        if (agreed !== undefined) this.#start = agreed ? { status: 'confirmed' } : { status: 'refused', refusal };
        if (agreed === false) this.destroy(refusal);
      },
      () => {},
    );
    if (waitMs === undefined) return reply;
    const settled = reply.then(
      () => {},
      () => {},
    );
    // A refusal that arrives together with the output takes precedence.
    const output = this.#firstOutput.promise.then(() => setImmediate());
    const responded = await within(waitMs, Promise.race([output, settled]));
    return !responded || this.#start.status === 'unconfirmed' || reply;
  }

  override receive(payload: Buffer): void {
    if (payload[0] === ChannelData.type || payload[0] === ExtendedData.type) this.#markRunning();
    super.receive(payload);
  }

  #markRunning(): void {
    if (this.#start.status !== 'requested') return;
    this.#start = { status: 'unconfirmed' };
    this.#firstOutput.resolve();
  }

  protected override onUnexpectedReply(agreed: boolean): void {
    if (agreed) this.#unexpectedSuccess.resolve();
  }

  /** Keeps the reply to a later request from being taken for the reply to the program request. */
  #beforeRequest(): void {
    if (this.#start.status !== 'unconfirmed') return;
    this.#start = { status: 'confirmed' };
    this.forgetReplies();
  }

  resize({ columns, rows }: TerminalSize): void {
    this.#beforeRequest();
    this.notify('window-change', WindowChangeDetails.encode({ columns, rows, width: 0, height: 0 }));
  }

  sendSignal(signal: string): void {
    this.#beforeRequest();
    this.notify('signal', SignalDetails.encode({ signal }));
  }

  async sendBreak(): Promise<boolean> {
    this.#beforeRequest();
    return (await this.request('break', BreakDetails.encode({ milliseconds: BREAK_MS }))) ?? false;
  }

  /**
   * Sends a request that has no effect, and resolves to whether it was answered. None is sent to a server that has not
   * answered the request for the program. Abort `ignored` to stop waiting for a reply that will never come.
   */
  async ping(name: string, ignored?: AbortSignal): Promise<boolean> {
    if (this.#start.status !== 'confirmed') return false;
    const reply = await abortable(this.request(name), ignored).catch((error) => {
      if (!ignored?.aborted) throw error;
      this.forgetReplies();
    });
    return reply !== undefined;
  }

  protected override onExtendedData(stream: number, data: Buffer): void {
    if (stream === STDERR_STREAM) this.#stderrBuffer.put(data);
    else super.onExtendedData(stream, data);
  }

  protected override onRequest(name: string, details: Buffer): boolean {
    if (name === 'exit-status') this.#exit = { kind: 'status', ...ExitStatusDetails.decode(details) };
    else if (name === 'exit-signal') {
      const { signal, coreDumped, message } = ExitSignalDetails.decode(details);
      this.#exit = { kind: 'signal', signal: escapeForDisplay(signal), coreDumped, message: escapeForDisplay(message) };
    } else return false;
    this.#markRunning();
    return true;
  }
}

function startProgram(session: Channel, program: Program): Promise<boolean | undefined> {
  if (program.kind === 'shell') return session.request('shell');
  if (program.kind === 'exec') return session.request('exec', ExecDetails.encode(program));
  return session.request('subsystem', SubsystemDetails.encode(program));
}

function describe(program: Program): string {
  if (program.kind === 'subsystem') return `the ${escapeForDisplay(program.name)} subsystem`;
  return program.kind === 'shell' ? 'a shell' : 'the command';
}

/** `details.dropped` says whether the program had been asked for by then. */
function droppedError(peerName: string, program: Program, when: 'unasked' | 'asked'): HawserError {
  const text =
    when === 'asked'
      ? `${peerName} closed the channel without saying whether it started ${describe(program)}, which may have run.`
      : `${peerName} closed the channel before it could be asked to start ${describe(program)}.`;
  return new HawserError('request-refused', text, { details: { dropped: when } });
}

/** Opens the channel, then sends all of the set-up at once, so that a session costs two round trips. */
export async function openSession(
  multiplexer: Multiplexer,
  { peerName, profile, ended }: { peerName: string; profile: ServerProfile; ended: AbortSignal },
  request: SessionRequest,
): Promise<ClientSession> {
  const { program, terminal, utf8 = true, env = {}, bulk, signal } = request;
  // Such a server starts the program on a channel that it has closed, and crashes if the window allows output.
  const zeroWindow = profile.has('dropsStartingSessions');
  const policy = WINDOWS[terminal ? 'terminal' : bulk ? 'bulk' : 'ordinary'];
  const session = await multiplexer.open({
    kind: 'session',
    policy,
    zeroWindow,
    signal,
    create: (parent) => new ClientSession(parent, ended),
  });
  try {
    if (session.closedByPeer) throw droppedError(peerName, program, 'unasked');
    const pty =
      terminal &&
      session.request(
        'pty-req',
        PtyDetails.encode({ ...terminal, width: 0, height: 0, modes: terminalModes(profile, utf8) }),
      );
    for (const [name, value] of Object.entries(env)) session.notify('env', EnvDetails.encode({ name, value }));
    request.beforeProgram?.(session);
    session.hasTerminal = terminal !== undefined;
    pty?.then(
      (granted) => {
        if (granted === false) session.hasTerminal = false;
      },
      () => {},
    );
    const usualWait = profile.has('answersRequests') ? LONG_START_WAIT_MS : START_WAIT_MS;
    const refusal = new HawserError('request-refused', `${peerName} refused to start ${describe(program)}.`);
    const starting = session.waitForStart(startProgram(session, program), {
      waitMs: zeroWindow ? undefined : usualWait + 4 * (multiplexer.roundTrip ?? 0),
      sentNoReplyRequests: Object.keys(env).length > 0,
      refusal,
    });
    request.onRequested?.(session);
    const started = await abortable(starting, signal);
    if (started === undefined) throw droppedError(peerName, program, 'asked');
    if (!started) throw refusal;
    if (zeroWindow) session.openWindow();
    return session;
  } catch (error) {
    session.destroy();
    throw error;
  }
}
