import { abortable, Emitter } from '../system/async.ts';
import { escapeForDisplay } from '../text/escape.ts';
import type { TerminalBackend } from './backends/backend.ts';
import type { ProcessInfo } from './process-info.ts';
import type { Screen } from './screen/screen.ts';
import { chooseFolder } from './shell-folder.ts';
import type { FolderReport, SessionView, ShellFolder } from './terminal-types.ts';

/** Time for a short command to finish and for the prompt to appear. */
const SETTLE_MS = 150;
/** How often the host is asked while a program keeps printing. */
const BUSY_INTERVAL_MS = 2000;
/** A stalled connection must not keep a pane from closing, or the app from quitting. */
const MAX_PROGRAM_WAIT_MS = 3000;
/** Linux's longest path, with every byte escaped. */
const MAX_ADDRESS_LENGTH = 13_000;
/** Enter, Ctrl+C, Ctrl+D and Ctrl+Z, which start and end programs. */
const COMMAND_KEYS = [0x0d, 0x0a, 0x03, 0x04, 0x1a];
/** How the default prompts of Unix shells end, and those of PowerShell and fish. */
const UNIX_PROMPT = /[$#%] $/;
const ANY_PROMPT = /[$#%>] $/;

const UNKNOWN: ProcessInfo = { hostname: '' };

/**
 * Follows one shell's folder and foreground program, and notices when a command ends. It looks at the first prompt, after
 * each entered line, and while a program prints, so an idle shell costs nothing.
 */
export class ShellWatcher {
  readonly updated = new Emitter<{ path?: string; commandEnded: boolean }>();
  program: SessionView['program'];
  readonly #backend: TerminalBackend;
  readonly #screen: Screen;
  readonly #reports: { dispose(): void };
  #report: FolderReport | undefined;
  /** The last line that was entered. */
  #command: { since: number; answered: boolean; ended: boolean } | undefined;
  /** Until then the host is not asked unprompted, since a switch or a menu may take a second session badly. */
  #looksLikeUnix = false;
  #next: { at: number; timer: NodeJS.Timeout } | undefined;
  #look: 'idle' | 'running' | 'running but stale' | 'stopped' = 'idle';

  constructor(backend: TerminalBackend, screen: Screen) {
    this.#backend = backend;
    this.#screen = screen;
    this.#reports = screen.terminal.parser.registerOscHandler(7, (address) => {
      if (address.length <= MAX_ADDRESS_LENGTH) this.#report = { address, fresh: true };
      this.#lookIn(SETTLE_MS);
      return true;
    });
    // A resumed shell may be running a program that prints nothing.
    this.#looksLikeUnix = backend.kept !== undefined;
    if (backend.kept) this.#lookIn(SETTLE_MS);
  }

  onInput(input: Buffer): void {
    if (!COMMAND_KEYS.some((key) => input.includes(key))) return;
    this.#command = { since: Date.now(), answered: false, ended: false };
    if (this.#report) this.#report.fresh = false;
  }

  onOutput(): void {
    const screen = this.#screen;
    if (!this.#looksLikeUnix) {
      this.#looksLikeUnix = screen.terminal.modes.bracketedPasteMode || UNIX_PROMPT.test(screen.textBeforeCursor);
      if (this.#looksLikeUnix) this.#lookIn(SETTLE_MS);
    }
    const command = this.#command;
    const hasJustStarted = command?.answered === false && !this.program;
    if (command) command.answered = true;
    if (hasJustStarted || (command?.ended === false && this.#atPrompt())) this.#lookIn(SETTLE_MS);
    else if (command?.ended === false || this.program) this.#lookIn(BUSY_INTERVAL_MS);
  }

  /** Asks the host afresh. */
  async findFolder(): Promise<Omit<ShellFolder, 'text'> | undefined> {
    return chooseFolder(await this.#backend.processInfo(), this.#report);
  }

  /** The name of the program that hanging up would end, escaped for display. Undefined if none is known. */
  async findProgram(): Promise<string | undefined> {
    const { showsAlternate, terminal } = this.#screen;
    // A line editor has bracketed paste on only while it waits at its prompt, so most idle shells cost no round trip.
    const idle = !this.#command || (terminal.modes.bracketedPasteMode && !this.program);
    if (idle && !showsAlternate) return undefined;
    const asking = abortable(this.#backend.processInfo(), AbortSignal.timeout(MAX_PROGRAM_WAIT_MS));
    const name = await asking.then(
      ({ job }) => job && escapeForDisplay(job),
      () => this.program?.name,
    );
    if (name) return name;
    return showsAlternate ? 'A full-screen program' : undefined;
  }

  stop(): void {
    this.#look = 'stopped';
    clearTimeout(this.#next?.timer);
    this.#reports.dispose();
  }

  #atPrompt(): boolean {
    const { showsAlternate, terminal, textBeforeCursor } = this.#screen;
    return (terminal.modes.bracketedPasteMode && !showsAlternate) || ANY_PROMPT.test(textBeforeCursor);
  }

  #lookIn(milliseconds: number): void {
    const at = performance.now() + milliseconds;
    if (this.#look === 'stopped' || (this.#next && this.#next.at <= at)) return;
    clearTimeout(this.#next?.timer);
    this.#next = { at, timer: setTimeout(() => void this.#lookNow(), milliseconds).unref() };
  }

  async #lookNow(): Promise<void> {
    this.#next = undefined;
    if (this.#look !== 'idle') {
      this.#look = 'running but stale';
      return;
    }
    this.#look = 'running';
    // Until a line has been echoed, the screen still shows the prompt that it was typed at.
    const [command, atPrompt] = [this.#command?.answered ? this.#command : undefined, this.#atPrompt()];
    const mayAsk = this.#looksLikeUnix && !this.#backend.askSparingly;
    const found = mayAsk ? await this.#backend.processInfo().catch(() => UNKNOWN) : UNKNOWN;
    if (!this.#endLook()) return;
    const name = found.job && escapeForDisplay(found.job);
    const programEnded = this.program !== undefined && !name;
    if (name !== this.program?.name) this.program = name ? { name, since: command?.since ?? Date.now() } : undefined;
    // At the prompt of a program such as `sudo -i`, a command has ended although that program has not.
    const commandEnded = command?.ended === false && (atPrompt || (found.path !== undefined && !name));
    if (commandEnded) command.ended = true;
    this.updated.emit({ path: chooseFolder(found, this.#report)?.path, commandEnded: commandEnded || programEnded });
  }

  /** Returns false if the watcher has been stopped meanwhile. */
  #endLook(): boolean {
    if (this.#look === 'stopped') return false;
    if (this.#look === 'running but stale') this.#lookIn(SETTLE_MS);
    this.#look = 'idle';
    return true;
  }
}
