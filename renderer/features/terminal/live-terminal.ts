import {
  escapeForDisplay,
  type FolderReport,
  HawserError,
  hasCode,
  type ShellFolder,
} from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toast, toastError } from '../../platform/ui/toasts.ts';
import { ring } from './bell.ts';
import { offeredText } from './clipboard-request.ts';
import { InputQueue } from './input-queue.ts';
import { Screen } from './screen.ts';
import { type ShellState, type TerminalFacts, useTerminals } from './terminals.ts';

/** More than a status bar can show. */
const MAX_TITLE_LENGTH = 200;
/** Linux's longest path, with every byte escaped. */
const MAX_ADDRESS_LENGTH = 13_000;
/** A link that has stalled must not keep a tab from closing. */
const MAX_JOB_WAIT_MS = 3000;

const encoder = new TextEncoder();

/** One shell's own. What was typed for one, or allowed to one, never reaches the next. */
interface Shell {
  id: string;
  input: InputQueue;
  report?: FolderReport;
  mayCopy?: boolean;
  /** Whether a line has been entered, without which it can have started nothing. */
  used?: boolean;
}

const newShell = (): Shell => ({ id: crypto.randomUUID(), input: new InputQueue() });

/** A screen, and one shell after another on it. */
export class LiveTerminal {
  readonly id: string;
  readonly screen: Screen;
  /** That of the latest shell; none for this computer. */
  hostId: string | undefined;
  /** Is told of keys and composed text, but not of pastes, the mouse, or what xterm answers to a program. */
  onTyped: ((text: string) => void) | undefined;
  readonly #folder: string | undefined;
  readonly #closed = new AbortController();
  #facts: TerminalFacts = { shell: { status: 'opening' }, columns: 1, rows: 1, title: '' };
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
    this.#listenToPerson();
    this.#listenToProgram(element);
  }

  get status(): ShellState['status'] | 'new' {
    return this.#everStarted ? this.#facts.shell.status : 'new';
  }

  get facts(): TerminalFacts {
    return this.#facts;
  }

  /** `unasked`: it is the app, and no person, that starts it. `banners` go on the screen first. */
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
    if (showing && this.#facts.mark) this.publish({ mark: undefined });
  }

  /** Sends text as if it were typed here and nowhere else. */
  type(text: string): void {
    this.#send(encoder.encode(text));
    if (!text.includes('\r')) return;
    this.#shell.used = true;
    if (this.#shell.report) this.#shell.report.fresh = false;
    if (this.#facts.folder) this.publish({ folder: undefined });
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

  /** What closing would cut off, safe to show. Nothing if the shell is idle, or if that cannot be told. */
  async findProgram(): Promise<string | undefined> {
    if (this.status !== 'running') return undefined;
    const { buffer, modes } = this.screen.xterm;
    if (buffer.active.type === 'alternate') return 'A full-screen program';
    // A line editor has bracketed paste on only while it waits at its prompt, so most idle shells cost no round trip.
    if (!this.#shell.used || modes.bracketedPasteMode) return undefined;
    const signal = AbortSignal.timeout(MAX_JOB_WAIT_MS);
    return core.call('terminals.job', { id: this.#shell.id }, { signal }).catch(() => undefined);
  }

  /** Answers a program that has offered text for the clipboard. `always` lasts as long as the shell. */
  answerOffer(answer: 'no' | 'once' | 'always'): void {
    const { offered } = this.#facts;
    if (answer === 'always') this.#shell.mayCopy = true;
    if (answer !== 'no' && offered) navigator.clipboard.writeText(offered).catch(toastError);
    this.publish({ offered: undefined });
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

  publish(change: Partial<TerminalFacts>): void {
    this.#facts = { ...this.#facts, ...change };
    if (!this.#closed.signal.aborted) useTerminals.setState({ [this.id]: this.#facts });
  }

  dispose(): void {
    this.#closed.abort();
    this.stopLog();
    this.screen.dispose();
    useTerminals.setState(({ [this.id]: _, ...others }) => others, true);
  }

  #listenToPerson(): void {
    const { xterm } = this.screen;
    let pressed: string | undefined;
    xterm.onKey(({ key }) => (pressed = key));
    xterm.onData((text) => {
      // Every answer and every mouse report begins with Escape.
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
      ring(element);
      this.#mark('bell');
    });
    xterm.parser.registerOscHandler(7, (address) => {
      if (address.length <= MAX_ADDRESS_LENGTH) this.#shell.report = { address, fresh: true };
      return true;
    });
    xterm.parser.registerOscHandler(52, (request) => {
      const offered = useSettings.getState().clipboardWrites === 'never' ? undefined : offeredText(request);
      if (offered) this.#onOffer(offered);
      return true;
    });
  }

  /** Even a program that has been allowed does not change the clipboard behind the person's back. */
  #onOffer(offered: string): void {
    const ask = () => this.publish({ offered });
    const inFront = document.hasFocus() && document.activeElement === this.screen.xterm.textarea;
    if (this.#shell.mayCopy && inFront) navigator.clipboard.writeText(offered).catch(ask);
    else ask();
  }

  #mark(mark: 'activity' | 'bell'): void {
    if (!this.#showing && this.#facts.mark !== mark && this.#facts.mark !== 'bell') this.publish({ mark });
  }

  async #run({ id, input }: Shell, unasked: boolean): Promise<ShellState> {
    const { columns, rows } = this.#facts;
    const onStarted = () => {
      this.publish({ shell: { status: 'running' } });
      // The pane may have changed size while the shell was starting.
      if (columns !== this.#facts.columns || rows !== this.#facts.rows) this.#sendSize();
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
      // Only a shell that had started is started again, or a server that drops every try would be tried without end.
      if (hasCode(error, 'connection-lost') && this.status === 'running') return { status: 'lost' };
      return { status: 'failed', cause: HawserError.from(error).toData() };
    }
  }

  #send(bytes: Uint8Array<ArrayBuffer>): void {
    if (!['opening', 'running'].includes(this.#facts.shell.status) || this.#shell.input.add(bytes)) return;
    toast('That is more input than the terminal can hold, so none of it was sent. Copy it as a file instead.', {
      tone: 'warning',
    });
  }

  #sendSize(): void {
    const { columns, rows } = this.#facts;
    if (this.status !== 'running') return;
    core.call('terminals.resize', { id: this.#shell.id, size: { columns, rows } }).catch(toastError);
  }
}
