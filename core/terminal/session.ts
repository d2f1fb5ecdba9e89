import { StringDecoder } from 'node:string_decoder';
import type { Lease } from '../connections/shared-connection.ts';
import type { Exit, TerminalSize } from '../ssh/session-types.ts';
import { abortable, onAbort } from '../system/async.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError, hasCode } from '../wire/errors.ts';
import type { BackendRequest, BackendScreen, TerminalBackend } from './backends/backend.ts';
import { InputGuard } from './input-guard.ts';
import { MAX_WAITING_INPUT_BYTES } from './limits.ts';
import { Screen } from './screen/screen.ts';
import type { SessionLog } from './session-log.ts';
import { SessionOutput, type Viewer } from './session-output.ts';
import { ShellWatcher } from './shell-watcher.ts';
import type { ScreenSettings, SessionView, ShellFolder, ShellState } from './terminal-types.ts';

/** More than a header can show. */
const MAX_TITLE_LENGTH = 200;
/** How often a kept shell is tried again when the connection is lost while it is being resumed. */
const MAX_RESUME_ATTEMPTS = 5;

/** Converts between the screen's UTF-8 and a host's charset. In either direction, a character may span two chunks. */
export interface TerminalCodec {
  output(chunk: Buffer): Buffer;
  input(chunk: Buffer): Buffer;
}

/** The computer that a session's shells run on. */
export interface SessionHost {
  readonly codec: TerminalCodec;
  /** Keeps the connection open, and restores it after a loss. */
  acquire(): Lease;
  whenConnected(signal: AbortSignal): Promise<void>;
  /** Attaches to the session's kept shell. Returns undefined if it has none, or that has gone. */
  resume(request: Omit<BackendRequest, 'utf8'>): Promise<TerminalBackend | undefined>;
  start(request: Omit<BackendRequest, 'utf8'>): Promise<TerminalBackend>;
  /** Turns a path that the shell gave into the host's own form, and decodes it for display. */
  describeFolder(path: string): Omit<ShellFolder, 'doubt'>;
}

interface FirstShell {
  folder?: string;
  /** The name of the kept shell that the host will try to resume. */
  keptShell?: string;
}

type SessionState =
  /** Input waits for `started`. */
  | { status: 'starting'; started: Promise<unknown> }
  | { status: 'running'; backend: TerminalBackend; watcher: ShellWatcher }
  | { status: 'disconnected'; since: Date }
  | { status: 'exited'; exit: Exit }
  | { status: 'failed'; cause: HawserError };

const clockTime = (date: Date) => date.toTimeString().slice(0, 'hh:mm'.length);

/** "Connection lost 10:39, back 10:41.", with the day of the loss if that is not today. */
function describeGap(since: Date, now = new Date()): string {
  const day = since.toDateString() === now.toDateString() ? '' : `${since.toDateString().slice(0, -' yyyy'.length)} `;
  return `Connection lost ${day}${clockTime(since)}, back ${clockTime(now)}.`;
}

/** A terminal: one screen, and the successive shells that run on it. It lives until it is closed, viewed or not. */
export class TerminalSession {
  readonly #host: SessionHost;
  readonly #screen: Screen;
  readonly #output: SessionOutput;
  readonly #guard = new InputGuard();
  readonly #closed = new AbortController();
  #state: SessionState = { status: 'exited', exit: { kind: 'unknown' } };
  #title = '';
  /** The last known one, as the shell gave it. */
  #folder: string | undefined;
  /** False once a command has ended after which the folder could not be determined. */
  #folderIsCurrent = true;
  #commandsEnded = 0;
  #keptShell: string | undefined;
  #lostShell = false;
  /** When the connection was lost, until a marker has said so. */
  #gapSince: Date | undefined;

  constructor(host: SessionHost, size: TerminalSize, settings: ScreenSettings, { folder, keptShell }: FirstShell) {
    this.#host = host;
    this.#folder = folder;
    this.#keptShell = keptShell;
    this.#screen = new Screen(size, settings);
    this.#output = new SessionOutput(this.#screen, () => this.#view());
    this.#screen.answered.on((answer) => this.#answer(answer));
    this.#screen.terminal.buffer.onBufferChange(() => this.#guard.onScreenSwitched());
    this.#screen.terminal.onTitleChange((title) => {
      this.#title = escapeForDisplay(title.slice(0, MAX_TITLE_LENGTH));
    });
  }

  /** Starts a shell in the last known folder, unless there is one. */
  start(): void {
    if (this.#state.status !== 'exited' && this.#state.status !== 'failed') return;
    this.#guard.open();
    void this.#run();
  }

  /** Sends `viewer` a snapshot and then all that follows, until `signal` aborts or another viewer takes its place. */
  attach(viewer: Viewer, signal: AbortSignal): Promise<'replaced' | 'closed'> {
    return this.#output.attach(viewer, signal);
  }

  /** Resolves when the server has room for more. Input is dropped if there is no shell that it was meant for. */
  async write(input: Buffer): Promise<void> {
    if (this.#state.status === 'starting') await this.#state.started;
    const state = this.#state;
    const wasPaused = this.#guard.paused;
    const admitted = this.#guard.admit(input, this.#screen.showsAlternate);
    if (wasPaused) this.#output.publish();
    if (!admitted || state.status !== 'running' || !state.backend.input.writable) return;
    if (state.backend.input.writableLength > MAX_WAITING_INPUT_BYTES) {
      throw new HawserError('limit', 'The program is not reading its input. Nothing more was sent.');
    }
    const bytes = this.#host.codec.input(input);
    state.watcher.onInput(input);
    await new Promise((resolve) => state.backend.input.write(bytes, resolve));
  }

  /** Lets keys through again after a reconnection has paused them. */
  resumeInput(): void {
    if (this.#guard.paused) this.#guard.open();
    this.#output.publish();
  }

  resize(size: TerminalSize): void {
    this.#screen.terminal.resize(size.columns, size.rows);
    if (this.#state.status === 'running') this.#state.backend.resize(size);
  }

  configure(settings: ScreenSettings): void {
    this.#screen.configure(settings);
    this.#kept?.setColours(settings.colours);
  }

  clear(): void {
    if (this.#kept) this.#kept.clear();
    else this.#output.clear();
  }

  /** Writes a line of Hawser's own into the scrollback and the log, without disturbing the program. */
  writeMarker(text: string): void {
    this.#output.writeMarker(escapeForDisplay(text));
  }

  /** Shows lines that are not a shell's output, such as a server's banner. They must be escaped for display. */
  print(lines: string): void {
    this.#output.write(`${lines.trimEnd()}\n`.replaceAll('\n', '\r\n'));
  }

  /** Does nothing if there is a log already. A failure of the log is sent to the viewer. */
  startLog(create: () => SessionLog): void {
    this.#output.startLog(create);
  }

  /** Resolves when the file is complete. */
  stopLog(): Promise<void> {
    return this.#output.stopLog();
  }

  async sendBreak(): Promise<boolean> {
    return (this.#state.status === 'running' && (await this.#state.backend.sendBreak?.())) || false;
  }

  /** Asks the host for the shell's folder. */
  async findFolder(): Promise<ShellFolder | undefined> {
    const found = this.#state.status === 'running' ? await this.#state.watcher.findFolder() : undefined;
    return found && { ...found, ...this.#host.describeFolder(found.path) };
  }

  /** The name of the program that closing would end, escaped for display. Undefined if none is known. */
  async findProgram(): Promise<string | undefined> {
    return this.#state.status === 'running' && !this.#kept ? this.#state.watcher.findProgram() : undefined;
  }

  /** Hangs up, or detaches from a kept shell. Resolves when the log is complete. */
  close(): Promise<void> {
    this.#closed.abort();
    return this.#output.close();
  }

  get #kept() {
    return this.#state.status === 'running' ? this.#state.backend.kept : undefined;
  }

  /** Runs a shell, and after each lost connection the next one. */
  async #run(): Promise<void> {
    const { signal } = this.#closed;
    const lease = this.#host.acquire();
    const stopListening = onAbort(signal, lease.release);
    try {
      const starting = this.#startShell(false);
      this.#setState({ status: 'starting', started: starting.catch(() => {}) });
      let exit = await this.#readUntilEnd(await starting);
      while (exit === 'lost') exit = await this.#readUntilEnd(await this.#reconnect());
      this.#keptShell = undefined;
      this.#endShell();
      this.#setState({ status: 'exited', exit });
    } catch (error) {
      if (hasCode(error, 'not-found')) this.#keptShell = undefined;
      if (!this.#keptShell) this.#gapSince = undefined;
      this.#endShell();
      this.#setState({ status: 'failed', cause: HawserError.from(error) });
    } finally {
      stopListening();
      lease.release();
    }
  }

  async #reconnect() {
    this.#gapSince ??= new Date();
    this.#lostShell ||= !this.#keptShell;
    this.#guard.onDisconnected();
    this.#setState({ status: 'disconnected', since: this.#gapSince });
    for (let attempt = 1; ; attempt++) {
      await this.#host.whenConnected(this.#closed.signal);
      try {
        return await this.#startShell(true);
      } catch (error) {
        // A new shell is not tried again, or a server that drops every attempt would be retried forever.
        if (!this.#keptShell || !hasCode(error, 'connection-lost') || attempt === MAX_RESUME_ATTEMPTS) throw error;
      }
    }
  }

  /** The marker for a gap that has none yet. */
  #takeGap(outcome: string): string | undefined {
    const since = this.#gapSince;
    this.#gapSince = undefined;
    return since && `${describeGap(since)} ${outcome}`;
  }

  #markNewShell(): void {
    const gone = this.#keptShell && 'The kept shell is no longer running. This is a new shell.';
    const marker = this.#takeGap('This is a new shell.') ?? gone;
    this.#keptShell = undefined;
    if (marker) this.writeMarker(marker);
  }

  #backendScreen(): BackendScreen {
    const screen = this.#screen;
    return {
      get settings() {
        return screen.settings;
      },
      beginShell: () => {
        this.#markNewShell();
        screen.text.onShellStarted();
        return screen.terminal.buffer.normal.cursorY;
      },
      redraw: (plan) => this.#output.redraw(plan, this.#takeGap('The shell kept running.')),
      writeMarker: (text) => this.writeMarker(text),
    };
  }

  /** Resumes the kept shell if there is one, and otherwise starts a new one. */
  async #startShell(unasked: boolean) {
    const { size } = this.#screen;
    const folder = this.#folder === undefined ? undefined : this.#host.describeFolder(this.#folder);
    const request = { size, folder: folder?.path, unasked, screen: this.#backendScreen(), signal: this.#closed.signal };
    let backend = await this.#host.resume(request);
    if (!backend) {
      if (this.#gapSince) this.#endShell();
      backend = await this.#host.start(request);
      this.#markNewShell();
    }
    this.#keptShell = backend.kept?.name;
    if (folder && backend.folderMissing) {
      this.writeMarker(`${folder.text} is no longer there, so this shell is in the home folder.`);
      this.#folder = undefined;
    }
    const current = this.#screen.size;
    if (current.columns !== size.columns || current.rows !== size.rows) backend.resize(current);
    const watcher = new ShellWatcher(backend, this.#screen);
    watcher.updated.on(({ path, commandEnded }) => {
      if (path && !backend.runsCommand) this.#folder = path;
      if (path || commandEnded) this.#folderIsCurrent = path !== undefined;
      if (commandEnded) this.#commandsEnded++;
      this.#output.publish();
    });
    this.#guard.onReconnected(backend.kept?.resumed);
    this.#setState({ status: 'running', backend, watcher });
    return { backend, watcher };
  }

  /** Shows a shell's output until it ends or its connection is lost. */
  async #readUntilEnd({ backend, watcher }: { backend: TerminalBackend; watcher: ShellWatcher }) {
    const { signal } = this.#closed;
    const stopListening = onAbort(signal, () => backend.close());
    const decoder = new StringDecoder('utf8');
    const show = (chunk: Buffer) => {
      const text = decoder.write(this.#host.codec.output(chunk));
      this.#output.write(backend.hasTerminal ? text : text.replaceAll('\n', '\r\n'));
      this.#guard.onOutput();
      watcher.onOutput();
      this.#output.publish();
    };
    try {
      await Promise.all(backend.outputs.map((stream) => this.#output.read(stream, show)));
      return await abortable(backend.exit, signal);
    } catch (error) {
      if (hasCode(error, 'connection-lost')) return 'lost' as const;
      throw error;
    } finally {
      stopListening();
      watcher.stop();
      backend.close();
    }
  }

  #endShell(): void {
    this.#title = '';
    this.#output.endShell();
  }

  /** A program that asks without reading the answers gets no more of them. */
  #answer(answer: string): void {
    const input = this.#state.status === 'running' ? this.#state.backend.input : undefined;
    if (input?.writable && input.writableLength <= MAX_WAITING_INPUT_BYTES) input.write(Buffer.from(answer));
  }

  #setState(state: SessionState): void {
    this.#state = state;
    this.#output.publish();
  }

  #view(): Omit<SessionView, 'log'> {
    const state = this.#state;
    return {
      shell: shellStateOf(state),
      title: this.#title,
      folder: this.#folder && this.#folderIsCurrent ? this.#host.describeFolder(this.#folder) : undefined,
      program: state.status === 'running' ? state.watcher.program : undefined,
      commandsEnded: this.#commandsEnded,
      keptShell: this.#keptShell,
      lostShell: this.#lostShell,
      inputPaused: this.#guard.paused && state.status === 'running',
    };
  }
}

function shellStateOf(state: SessionState): ShellState {
  if (state.status === 'failed') return { status: 'failed', cause: state.cause.toData() };
  return state.status === 'exited' ? state : { status: state.status };
}
