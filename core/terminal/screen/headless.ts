import { Unicode11Addon } from '@xterm/addon-unicode11';
import headless, { type Terminal } from '@xterm/headless';
import type { TerminalSize } from '../../ssh/session-types.ts';
import { limitOutput } from './output-limits.ts';
import { type Charset, internalsOf } from './xterm-internals.ts';

/** A terminal that parses output as the renderer's does. */
export function createHeadless({ columns, rows }: TerminalSize, scrollback: number): Terminal {
  const terminal = new headless.Terminal({ cols: columns, rows, scrollback, allowProposedApi: true, logLevel: 'off' });
  terminal.loadAddon(new Unicode11Addon());
  terminal.unicode.activeVersion = '11';
  limitOutput(terminal);
  return terminal;
}

/** Answers questions about xterm's private tables. */
const probe = internalsOf(createHeadless({ columns: 2, rows: 1 }, 0));

/** How many cells a character takes: 0, 1 or 2. */
export const widthOf = (code: number) => probe.unicodeService.wcwidth(code);

const designators = new Map(
  [...'B0A4C5RQKYE6ZH7='].map((final): [Charset, string] => {
    probe._inputHandler.parse(`\x1b(${final}`);
    return [probe._charsetService.charset, final];
  }),
);

/** The last character of the escape sequence that selects this charset. */
export const designatorOf = (charset: Charset) => designators.get(charset) ?? 'B';
