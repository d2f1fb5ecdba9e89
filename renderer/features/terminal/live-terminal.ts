import { HawserError, hasCode, type SessionEvent, type SessionView } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useSettings } from '../../platform/settings/settings.ts';
import { toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { findPane } from '../../workbench/layout/panes.ts';
import { rememberKeptShell } from '../kept-shells/kept-shells.ts';
import { ringBell } from './bell.ts';
import { decodeClipboardWrite } from './clipboard-request.ts';
import { InputQueue } from './input-queue.ts';
import { Screen } from './screen.ts';
import { type ShellState, type TerminalState, useTerminals } from './terminals.ts';

/** How xterm.js starts its answers to queries. They are dropped, because the core's screen has already answered. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: answers start with Escape
const ANSWER = /^\x1b(\[[?>]?[\d;]*(\$y|[cnRt])|[P\]])/;

const encoder = new TextEncoder();

interface SessionRequest {
  folder?: string;
  keptShell?: string;
  banners: string[];
  logName?: string;
}

/** Shows a session of the core, and sends it the user's input. Disposing of it leaves the session running. */
export class LiveTerminal {
  readonly id: string;
  readonly screen: Screen;
  /** Undefined for a local shell. */
  hostId: string | undefined;
  /** Called for keys and IME text, but not for pastes or mouse reports. */
  onTyped: ((text: string) => void) | undefined;
  readonly #disposed = new AbortController();
  readonly #input = new InputQueue();
  #state: TerminalState;
  #request: SessionRequest | undefined;
  #attached = false;
  /** Counts the calls to attach, of which only the latest decides the state. */
  #attempts = 0;
  #showing = false;
  /** The user has let the current shell write to the clipboard. */
  #mayCopy = false;

  constructor(id: string, hostId: string | undefined, element: HTMLElement) {
    this.id = id;
    this.hostId = hostId;
    this.screen = new Screen(element, (link) => this.publish({ link }));
    this.screen.onSettings = (settings) => this.#ifAttached(() => core.call('terminals.configure', { id, settings }));
    const { xterm } = this.screen;
    // The pane may have come from another tab of this window.
    const earlier = useTerminals.getState()[id];
    const shell = { status: earlier?.shell.status === 'running' ? 'running' : 'attaching' } as const;
    this.#state = { ...earlier, shell, columns: xterm.cols, rows: xterm.rows, finding: undefined, link: undefined };
    this.publish({});
    xterm.onResize(({ cols: columns, rows }) => {
      this.publish({ columns, rows });
      this.#ifAttached(() => core.call('terminals.resize', { id, size: { columns, rows } }));
    });
    this.#listenToUser();
    this.#listenToProgram(element);
    void this.attach();
  }

  get status(): ShellState['status'] {
    return this.#state.shell.status;
  }

  get state(): TerminalState {
    return this.#state;
  }

  /** Makes the pane's session, which starts its first shell. */
  async create(request: SessionRequest): Promise<void> {
    const { id, hostId, screen } = this;
    const size = { columns: screen.xterm.cols, rows: screen.xterm.rows };
    this.#request = request;
    this.publish({ shell: { status: 'starting' } });
    try {
      await core.call('terminals.create', { ...request, id, hostId, size, settings: screen.settings });
    } catch (error) {
      return this.publish({ shell: { status: 'failed', cause: HawserError.from(error).toData() } });
    }
    await this.attach();
  }

  /** Shows the session here, even if another window is showing it. */
  async attach(): Promise<void> {
    const attempt = ++this.#attempts;
    const options = { signal: this.#disposed.signal, onItem: (event: SessionEvent) => this.#onEvent(event) };
    let shell: ShellState = { status: 'elsewhere' };
    try {
      if ((await core.call('terminals.attach', { id: this.id }, options)) === 'closed') {
        shell = { status: 'exited', exit: { kind: 'unknown' } };
      }
    } catch (error) {
      shell = hasCode(error, 'not-found')
        ? { status: 'new' }
        : { status: 'failed', cause: HawserError.from(error).toData() };
    }
    if (attempt !== this.#attempts) return;
    this.#attached = false;
    this.publish({ shell });
  }

  /** Starts a new shell after one has ended. */
  startAgain(): void {
    if (!this.#attached) return void this.create(this.#request ?? { banners: [] });
    this.publish({ shell: { status: 'starting' } });
    core.call('terminals.restart', { id: this.id }).catch(toastError);
  }

  /** Follows the pane to the saved host that its quick connection has become. */
  setHost(hostId: string | undefined): void {
    this.hostId = hostId;
    if (hostId !== undefined) this.#ifAttached(() => core.call('terminals.setHost', { id: this.id, hostId }));
  }

  setShowing(showing: boolean): void {
    this.#showing = showing;
    this.screen.setShowing(showing);
    if (showing && this.#state.mark) this.publish({ mark: undefined });
  }

  /** Sends text as typed input to this terminal only, without broadcasting it. */
  type(text: string): void {
    this.#send(encoder.encode(text));
  }

  /** Sends pasted text, which `cleanPaste` has made safe. */
  paste(text: string): void {
    const typed = text.replaceAll('\n', '\r');
    this.type(this.screen.xterm.modes.bracketedPasteMode ? `\x1b[200~${typed}\x1b[201~` : typed);
    this.screen.xterm.scrollToBottom();
  }

  async sendBreak(): Promise<void> {
    if (await core.call('terminals.sendBreak', { id: this.id })) toast('The host took the break.');
    else toast('The host did not take the break.', { tone: 'warning' });
  }

  /** Asks the host afresh. */
  findFolder() {
    return core.call('terminals.folder', { id: this.id });
  }

  /** Answers a program's request to write to the clipboard. `always` lasts until the shell ends. */
  answerClipboardWrite(answer: 'no' | 'once' | 'always'): void {
    const { clipboardWrite } = this.#state;
    if (answer === 'always') this.#mayCopy = this.status === 'running';
    if (answer !== 'no' && clipboardWrite) navigator.clipboard.writeText(clipboardWrite).catch(toastError);
    this.publish({ clipboardWrite: undefined });
    this.screen.xterm.focus();
  }

  publish(change: Partial<TerminalState>): void {
    this.#state = { ...this.#state, ...change };
    if (!this.#disposed.signal.aborted && findPane(this.id)) useTerminals.setState({ [this.id]: this.#state });
  }

  dispose(): void {
    this.#disposed.abort();
    this.screen.dispose();
  }

  /** An event counts against the SSH window until the returned promise resolves. */
  #onEvent(event: SessionEvent): Promise<void> | void {
    switch (event.type) {
      case 'snapshot':
        return this.#onSnapshot(event);
      case 'output':
        this.#mark('activity');
        return this.screen.write(event.data);
      case 'view':
        return this.#onView(event.view);
      case 'clear':
        return this.screen.clear();
      case 'error':
        toastError(HawserError.fromData(event.error));
    }
  }

  #onSnapshot({ size, data }: Extract<SessionEvent, { type: 'snapshot' }>): Promise<void> {
    const { id, screen } = this;
    this.#attached = true;
    this.#input.open((data) => core.call('terminals.write', { id, data }), toastError);
    // These may have changed while the session had no viewer.
    this.setHost(this.hostId);
    screen.onSettings?.(screen.settings);
    return screen.restore(size, data);
  }

  #onView(view: SessionView): void {
    if (view.shell.status !== 'running') this.#mayCopy = false;
    if (view.shell.status === 'exited' || view.shell.status === 'failed') this.#mark('activity');
    // JSON leaves out the fields that have become undefined.
    this.publish({ folder: undefined, program: undefined, log: undefined, keptShell: undefined, ...view });
    rememberKeptShell(this.id, view.keptShell);
  }

  #ifAttached(call: () => Promise<unknown>): void {
    if (this.#attached) call().catch(toastError);
  }

  #listenToUser(): void {
    const { xterm } = this.screen;
    let pressed: string | undefined;
    xterm.onKey(({ key }) => (pressed = key));
    xterm.onData((text) => {
      // xterm's answers and mouse reports all begin with Escape, which tells them from typed text.
      const typed = text === pressed || !text.startsWith('\x1b');
      pressed = undefined;
      if (typed) this.onTyped?.(text);
      if (text === '\r' && this.status === 'exited') this.startAgain();
      else if (typed || !ANSWER.test(text)) this.type(text);
    });
    xterm.onBinary((text) => this.#send(Uint8Array.from(text, (character) => character.charCodeAt(0))));
  }

  #listenToProgram(element: HTMLElement): void {
    const { xterm } = this.screen;
    xterm.onBell(() => {
      if (useSettings.getState().bell === 'off') return;
      ringBell(element);
      this.#mark('bell');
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
    if (this.#mayCopy && inFront) navigator.clipboard.writeText(clipboardWrite).catch(ask);
    else ask();
  }

  #mark(mark: 'activity' | 'bell'): void {
    if (!this.#showing && this.#state.mark !== mark && this.#state.mark !== 'bell') this.publish({ mark });
  }

  /** While the connection is down, the core drops the input, and so learns that the user was typing. */
  #send(bytes: Uint8Array<ArrayBuffer>): void {
    if (['exited', 'failed', 'elsewhere'].includes(this.status) || this.#input.add(bytes)) return;
    toast('That is more input than the terminal can hold, so none of it was sent. Copy it as a file instead.', {
      tone: 'warning',
    });
  }
}
