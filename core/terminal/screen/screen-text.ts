import type { IMarker, Terminal } from '@xterm/headless';
import type { ScreenText } from '../backends/backend.ts';

/** More markers than this in one scrollback are not told from a program's output. */
const MAX_KNOWN_MARKERS = 1000;
/** How many rows a marker may take in a narrow terminal. */
const MAX_MARKER_ROWS = 20;

const withoutBlanks = (text: string) => text.replaceAll(' ', '');

/** Reads back what the present shell has printed on a terminal's normal screen. */
export class ScreenTextReader {
  readonly #terminal: Terminal;
  readonly #markers = new Set<string>();
  #shellStart: IMarker | undefined;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  /** The lines above the cursor belong to earlier shells. */
  onShellStarted(): void {
    this.#shellStart?.dispose();
    this.#shellStart = this.#terminal.registerMarker();
  }

  onMarkerWritten(text: string): void {
    this.#markers.add(withoutBlanks(text));
    const [oldest = ''] = this.#markers;
    if (this.#markers.size > MAX_KNOWN_MARKERS) this.#markers.delete(oldest);
  }

  read(): ScreenText {
    const { cols: columns, rows, buffer } = this.#terminal;
    const { normal } = buffer;
    const lines: ScreenText['lines'] = [];
    let emptyRow = 0;
    for (let index = 0; index < normal.length; index++) {
      const line = normal.getLine(index);
      const [text, row, last] = [line?.translateToString(true) ?? '', index - normal.baseY, lines.at(-1)];
      if (text !== '') emptyRow = Math.max(0, row + 1);
      if (last && line?.isWrapped) last.text += text;
      // A marker that has been scrolled away or erased is on line -1.
      else if (index >= (this.#shellStart?.line ?? 0)) lines.push({ text, row });
    }
    return { size: { columns, rows }, lines: this.#withoutMarkers(lines), cursorRow: normal.cursorY, emptyRow };
  }

  #withoutMarkers(lines: ScreenText['lines']): ScreenText['lines'] {
    let end = 0;
    return lines.filter(({ text }, at) => {
      let joined = '';
      for (const [count, next] of (text.startsWith('──') ? lines.slice(at, at + MAX_MARKER_ROWS) : []).entries()) {
        joined += withoutBlanks(next.text);
        if (this.#markers.has(joined)) end = at + count + 1;
      }
      return at >= end;
    });
  }
}
