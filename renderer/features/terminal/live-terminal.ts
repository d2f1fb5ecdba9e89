import {
  escapeForDisplay,
  type FolderReport,
  HawserError,
  hasCode,
  type ShellFolder,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { decodeClipboardWrite } from './clipboard-request.ts';
import { InputQueue } from './input-queue.ts';
import { Screen } from './screen.ts';
import { type ShellState, type TerminalState, useTerminals } from './terminals.ts';

/** More than a status bar can show. */
const MAX_TITLE_LENGTH = 200;
/** Linux's longest path, with every byte escaped. */
const MAX_ADDRESS_LENGTH = 13_000;
/** A stalled connection must not keep a tab from closing. */
const MAX_JOB_WAIT_MS = 3000;

const encoder = new TextEncoder();

/** Limits the rate of bells: printing a binary file rings thousands, and rapid flashing can cause seizures. */
const MIN_BELL_INTERVAL_MS = 500;

let bellMutedUntil = 0;
let audio: AudioContext | undefined;

function beep(): void {
  audio ??= new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: 880 });
  const volume = new GainNode(audio, { gain: 0.1 });
  volume.gain.setTargetAtTime(0, audio.currentTime, 0.04);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.2);
}

function ringBell(element: HTMLElement): void {
  if (performance.now() < bellMutedUntil) return;
  bellMutedUntil = performance.now() + MIN_BELL_INTERVAL_MS;
  if (useSettings.getState().bell === 'sound') beep();
  if (!matchMedia('(prefers-reduced-motion: reduce)').matches) element.animate({ opacity: [0.6, 1] }, 180);
}

/** State that belongs to one shell, so that its input and permissions never carry over to the next. */
interface Shell {
  id: string;
  input: InputQueue;
  report?: FolderReport;
  mayCopy?: boolean;
  /** Whether a line has been entered. If not, the shell cannot have started a program. */
  used?: boolean;
}

const newShell = (): Shell => ({ id: crypto.randomUUID(), input: new InputQueue() });

/** One terminal screen, and the successive shells that run on it. */
export class LiveTerminal {
  readonly id: string;
  readonly screen: Screen;
  /** The host of the latest shell, or undefined for a local one. */
  hostId: string | undefined;
  /** Called for keys and IME text, but not for pastes, mouse reports or xterm's replies to a program. */
  onTyped: ((text: string) => void) | undefined;
  readonly #folder: string | undefined;
  readonly #closed = new AbortController();
  #state: TerminalState = { shell: { status: 'opening' }, columns: 1, rows: 1, title: '' };
  #shell = newShell();
  #everStarted = false;
  #showing = false;
  #log: AbortController | undefined;

  constructor(id: string, element: HTMLElement, folder?: string) {
    this.id = id;
    this.#folder = folder;
    this.screen = new Screen(element, (link) => this.publish({ link }));
    const { xterm } = this.screen;
    this.publish({ columns: xterm.cols, rows: xterm.rows });
    xterm.onResize(({ cols, rows }) => {
      this.publish({ columns: cols, rows });
      this.#sendSize();
    });
    this.#listenToUser();
    this.#listenToProgram(element);
  }

  get status(): ShellState['status'] | 'new' {
    return this.#everStarted ? this.#state.shell.status : 'new';
  }

  get state(): TerminalState {
    return this.#state;
  }

  /** Starts a shell. `unasked` means that the app started it, not the user. `banners` are printed first. */
  async start(hostId: string | undefined, { unasked = false, banners = [] as string[] } = {}): Promise<void> {
    if (this.#everStarted) this.#shell = newShell();
    this.#everStarted = true;
    this.hostId = hostId;
    this.publish({ shell: { status: 'opening' } });
    for (const banner of banners) void this.screen.write(`${banner.trimEnd()}\n`.replaceAll('\n', '\r\n'));
    const shell = await this.#run(this.#shell, unasked);
    if (this.#closed.signal.aborted) return;
    await this.screen.resetModes();
    this.publish({ shell, title: '', folder: undefined });
    this.#mark('activity');
  }

  setShowing(showing: boolean): void {
    this.#showing = showing;
    this.screen.setShowing(showing);
    if (showing && this.#state.mark) this.publish({ mark: undefined });
  }

  /** Sends text as typed input to this terminal only, without broadcasting it. */
  type(text: string): void {
    this.#send(encoder.encode(text));
    if (!text.includes('\r')) return;
    this.#shell.used = true;
    if (this.#shell.report) this.#shell.report.fresh = false;
    if (this.#state.folder) this.publish({ folder: undefined });
  }

  /** Sends pasted text, which `cleanPaste` has made safe. */
  paste(text: string): void {
    const typed = text.replaceAll('\n', '\r');
    this.type(this.screen.xterm.modes.bracketedPasteMode ? `\x1b[200~${typed}\x1b[201~` : typed);
    this.screen.xterm.scrollToBottom();
  }

  async sendBreak(): Promise<void> {
    if (await core.call('terminals.sendBreak', { id: this.#shell.id })) toast('The host took the break.');
    else toast('The host did not take the break.', { tone: 'warning' });
  }

  async findFolder(): Promise<ShellFolder | undefined> {
    const { id, report } = this.#shell;
    const folder = await core.call('terminals.folder', { id, report });
    this.publish({ folder: folder ?? 'unknown' });
    return folder;
  }

  /** The running program's name, escaped for display. Undefined if the shell is idle or its state is unknown. */
  async findProgram(): Promise<string | undefined> {
    if (this.status !== 'running') return undefined;
    const { buffer, modes } = this.screen.xterm;
    if (buffer.active.type === 'alternate') return 'A full-screen program';
    // A line editor has bracketed paste on only while it waits at its prompt, so most idle shells cost no round trip.
    if (!this.#shell.used || modes.bracketedPasteMode) return undefined;
    const signal = AbortSignal.timeout(MAX_JOB_WAIT_MS);
    return core.call('terminals.job', { id: this.#shell.id }, { signal }).catch(() => undefined);
  }

  /** Answers a program's request to write to the clipboard. `always` lasts until the shell ends. */
  answerClipboardWrite(answer: 'no' | 'once' | 'always'): void {
    const { clipboardWrite } = this.#state;
    if (answer === 'always') this.#shell.mayCopy = true;
    if (answer !== 'no' && clipboardWrite) navigator.clipboard.writeText(clipboardWrite).catch(toastError);
    this.publish({ clipboardWrite: undefined });
    this.screen.xterm.focus();
  }

  /** `name` goes into the file's name. */
  startLog(name: string): void {
    if (this.#log) return;
    const own = new AbortController();
    this.#log = own;
    const options = { signal: own.signal, onItem: (log: string) => this.publish({ log }) };
    core.call('terminals.log', { screen: this.id, name: name.slice(0, 100) }, options).catch((error) => {
      if (this.#log === own) this.stopLog();
      toastError(error);
    });
  }

  stopLog(): void {
    this.#log?.abort();
    this.#log = undefined;
    this.publish({ log: undefined });
  }

  publish(change: Partial<TerminalState>): void {
    this.#state = { ...this.#state, ...change };
    if (!this.#closed.signal.aborted) useTerminals.setState({ [this.id]: this.#state });
  }

  dispose(): void {
    this.#closed.abort();
    this.stopLog();
    this.screen.dispose();
    useTerminals.setState(({ [this.id]: _, ...others }) => others, true);
  }

  #listenToUser(): void {
    const { xterm } = this.screen;
    let pressed: string | undefined;
    xterm.onKey(({ key }) => (pressed = key));
    xterm.onData((text) => {
      // xterm's replies and mouse reports all begin with Escape, which tells them from typed text.
      if (text === pressed || !text.startsWith('\x1b')) this.onTyped?.(text);
      pressed = undefined;
      if (text === '\r' && this.status === 'ended') void this.start(this.hostId);
      else this.type(text);
    });
    xterm.onBinary((text) => this.#send(Uint8Array.from(text, (character) => character.charCodeAt(0))));
  }

  #listenToProgram(element: HTMLElement): void {
    const { xterm } = this.screen;
    xterm.onTitleChange((title) => this.publish({ title: escapeForDisplay(title.slice(0, MAX_TITLE_LENGTH)) }));
    xterm.onBell(() => {
      if (useSettings.getState().bell === 'off') return;
      ringBell(element);
      this.#mark('bell');
    });
    xterm.parser.registerOscHandler(7, (address) => {
      if (address.length <= MAX_ADDRESS_LENGTH) this.#shell.report = { address, fresh: true };
      return true;
    });
    xterm.parser.registerOscHandler(52, (request) => {
      const clipboardWrite =
        useSettings.getState().clipboardWrites === 'never' ? undefined : decodeClipboardWrite(request);
      if (clipboardWrite) this.#onClipboardWrite(clipboardWrite);
      return true;
    });
  }

  /** Even a program that has permission may write to the clipboard only while its terminal has the focus. */
  #onClipboardWrite(clipboardWrite: string): void {
    const ask = () => this.publish({ clipboardWrite });
    const inFront = document.hasFocus() && document.activeElement === this.screen.xterm.textarea;
    if (this.#shell.mayCopy && inFront) navigator.clipboard.writeText(clipboardWrite).catch(ask);
    else ask();
  }

  #mark(mark: 'activity' | 'bell'): void {
    if (!this.#showing && this.#state.mark !== mark && this.#state.mark !== 'bell') this.publish({ mark });
  }

  async #run({ id, input }: Shell, unasked: boolean): Promise<ShellState> {
    const { columns, rows } = this.#state;
    const onStarted = () => {
      this.publish({ shell: { status: 'running' } });
      // The pane may have changed size while the shell was starting.
      if (columns !== this.#state.columns || rows !== this.#state.rows) this.#sendSize();
      input.open((data) => core.call('terminals.write', { id, data }), toastError);
    };
    const onItem = (bytes: Uint8Array) => {
      if (this.status === 'opening') return onStarted();
      this.#mark('activity');
      return this.screen.write(bytes);
    };
    try {
      const request = { id, screen: this.id, hostId: this.hostId, size: { columns, rows }, folder: this.#folder };
      const options = { signal: this.#closed.signal, onItem };
      return { status: 'ended', exit: await core.call('terminals.open', { ...request, unasked }, options) };
    } catch (error) {
      // Restart only a shell that had been running. Otherwise a server that drops every attempt would be retried
      // forever.
      if (hasCode(error, 'connection-lost') && this.status === 'running') return { status: 'lost' };
      return { status: 'failed', cause: HawserError.from(error).toData() };
    }
  }

  #send(bytes: Uint8Array<ArrayBuffer>): void {
    if (!['opening', 'running'].includes(this.#state.shell.status) || this.#shell.input.add(bytes)) return;
    toast('That is more input than the terminal can hold, so none of it was sent. Copy it as a file instead.', {
      tone: 'warning',
    });
  }

  #sendSize(): void {
    const { columns, rows } = this.#state;
    if (this.status !== 'running') return;
    core.call('terminals.resize', { id: this.#shell.id, size: { columns, rows } }).catch(toastError);
  }
}
