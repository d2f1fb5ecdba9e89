import type { Terminal } from '@xterm/headless';
import type { TerminalSize } from '../../ssh/session-types.ts';
import { Emitter } from '../../system/async.ts';
import type { ScreenSettings } from '../terminal-types.ts';
import { createHeadless, widthOf } from './headless.ts';
import { Palette } from './palette.ts';
import { ScreenTextReader } from './screen-text.ts';
import { CSI, PLAIN } from './serialize-rows.ts';
import { freshLine, lineInsertion, snapshotOf } from './snapshot.ts';
import { internalsOf } from './xterm-internals.ts';

/** Twice the longest sequence that is acted on, a write to the clipboard. */
const MAX_UNFINISHED_LENGTH = 2 * 1024 * 1024;
/** Ends an escape sequence that was cut short, without acting on it. */
const CANCEL = '\x18';
/** ESC, and the 8-bit forms of DCS, SOS, CSI, OSC, PM and APC. */
const INTRODUCERS = '\x1b\x90\x98\x9b\x9d\x9e\x9f';

/**
 * A session's screen: scrollback, cursor and modes. It alone answers a program's queries, so that each gets one answer
 * whether or not the session is being viewed.
 */
export class Screen {
  /** All that changes the screen, for a viewer to repeat. */
  readonly written = new Emitter<string>();
  readonly answered = new Emitter<string>();
  /** For reading the screen's state and for its events. Write only through this class. */
  readonly terminal: Terminal;
  readonly text: ScreenTextReader;
  readonly #palette: Palette;
  /** The start of an escape sequence whose end has not arrived. */
  #unfinished = '';

  constructor(size: TerminalSize, { scrollback, colours }: ScreenSettings) {
    this.terminal = createHeadless(size, scrollback);
    this.text = new ScreenTextReader(this.terminal);
    this.#palette = new Palette(colours);
    this.terminal.onData((answer) => this.answered.emit(answer));
    internalsOf(this.terminal)._inputHandler.onColor((requests) => {
      const answers = requests.map((request) => this.#palette.handle(request)).join('');
      if (answers) this.answered.emit(answers);
    });
  }

  get size(): TerminalSize {
    return { columns: this.terminal.cols, rows: this.terminal.rows };
  }

  get settings(): ScreenSettings {
    return { scrollback: this.terminal.options.scrollback ?? 0, colours: this.#palette.theme };
  }

  get showsAlternate(): boolean {
    return this.terminal.buffer.active.type === 'alternate';
  }

  /** The cursor's row, up to the cursor. */
  get textBeforeCursor(): string {
    const { active } = this.terminal.buffer;
    return active.getLine(active.baseY + active.cursorY)?.translateToString(false, 0, active.cursorX) ?? '';
  }

  configure({ scrollback, colours }: ScreenSettings): void {
    this.terminal.options.scrollback = scrollback;
    this.#palette.theme = colours;
  }

  /** Takes effect before it returns. */
  write(text: string): void {
    // The viewer is sent it first, so that the two screens parse it at the same time.
    this.written.emit(text);
    const handler = internalsOf(this.terminal)._inputHandler;
    handler.parse(text);
    if (handler._parser.currentState === 0) this.#unfinished = '';
    else this.#keepUnfinished(text);
  }

  /**
   * Writes a line of Hawser's own above the cursor's line, and leaves all else as it is. While the alternate screen is
   * showing, the line goes to the normal one. `text` must hold no control characters.
   */
  writeMarker(text: string): void {
    const rows = breakIntoRows(`── ${text} ──`, this.terminal.cols);
    this.text.onMarkerWritten(rows.join(''));
    const styled = `${CSI}33m${rows.join('\r\n')}${CSI}m`;
    this.write(CANCEL + lineInsertion(this.terminal, styled, rows.length) + this.#unfinished);
  }

  /** Resets the modes that an interrupted program left on. The scrollback is kept. */
  resetModes({ newLine = true } = {}): void {
    this.write(this.showsAlternate ? `${CANCEL}${CSI}?1049l` : CANCEL);
    const mouseOff = `${CSI}?1000;1006l`;
    const softReset = `${CSI}!p`;
    this.write(mouseOff + softReset + PLAIN + (newLine ? freshLine(this.terminal) : ''));
  }

  /** Output that brings a new terminal of this size to the same state, so that later output continues on it. */
  snapshot(): string {
    return this.#palette.snapshot() + snapshotOf(this.terminal) + this.#unfinished;
  }

  #keepUnfinished(text: string): void {
    const start = Math.max(...[...INTRODUCERS].map((introducer) => text.lastIndexOf(introducer)));
    // Control characters inside a sequence have already taken effect.
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it removes
    const part = text.slice(Math.max(start, 0)).replace(/[\0-\x1a\x1c-\x1f]/g, '');
    if (start >= 0) this.#unfinished = part;
    else if (this.#unfinished.length < MAX_UNFINISHED_LENGTH) this.#unfinished += part;
  }
}

/** Breaks between words where it can, but not before the closing rule. */
function breakIntoRows(text: string, columns: number): string[] {
  const widthOfText = (part: string) => [...part].reduce((sum, each) => sum + widthOf(each.codePointAt(0) ?? 0), 0);
  const rows = [''];
  for (const word of text.split(/(?<= )(?!──$)/)) {
    for (const piece of widthOfText(word.trimEnd()) > columns ? word : [word]) {
      if (widthOfText((rows.at(-1) + piece).trimEnd()) > columns) rows.push(piece);
      else rows[rows.length - 1] += piece;
    }
  }
  return rows.map((row) => row.trimEnd());
}
