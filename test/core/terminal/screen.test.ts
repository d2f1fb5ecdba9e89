import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { createHeadless } from '../../../core/terminal/screen/headless.ts';
import { Screen } from '../../../core/terminal/screen/screen.ts';
import { internalsOf } from '../../../core/terminal/screen/xterm-internals.ts';
import { linesOf, SETTINGS } from '../../support/terminal-view.ts';

const SIZE = { columns: 12, rows: 5 };
const STYLES = ['Bold', 'Dim', 'Italic', 'Blink', 'Inverse', 'Invisible', 'Strikethrough', 'Overline', 'Protected'];
const newScreen = (size = SIZE) => new Screen(size, SETTINGS);

/** A viewer that attaches now, and repeats what follows. */
function viewerOf(screen: Screen) {
  const viewer = createHeadless(screen.size, SETTINGS.scrollback);
  const parse = (text: string) => internalsOf(viewer)._inputHandler.parse(text);
  parse(screen.snapshot());
  screen.written.on(parse);
  return viewer;
}

/** All that can be seen of a terminal, or that changes how it treats later output and input. */
function stateOf(terminal) {
  const core = terminal._core;
  const attributesOf = (each) => ({
    colours: [each.getFgColorMode(), each.getFgColor(), each.getBgColorMode(), each.getBgColor()],
    styles: STYLES.filter((style) => each[`is${style}`]()),
    underline: each.extended.urlId && each.hasExtendedAttrs() ? 'link' : each.getUnderlineStyle(),
    underlineColour: each.hasExtendedAttrs() && each.extended.underlineColor,
    link: each.hasExtendedAttrs() ? core._oscLinkService.getLinkData(each.extended.urlId) : undefined,
  });
  const cellOf = (cell) => (cell.getChars() ? [cell.getChars(), attributesOf(cell)] : cell.getBgColor());
  const rowOf = (row) => ({
    wrapped: row.isWrapped,
    cells: Array.from({ length: terminal.cols }, (_, x) => row.getCell(x)).flatMap((cell, x, all) =>
      all[x - 1]?.getWidth() === 2 ? [] : [cellOf(cell)],
    ),
  });
  const rowsOf = (buffer) => Array.from({ length: buffer.length }, (_, index) => rowOf(buffer.getLine(index)));
  const { x, y, scrollTop, scrollBottom, tabs } = core.buffers.active;
  return {
    screen: terminal.buffer.active.type,
    rows: [rowsOf(terminal.buffer.normal), rowsOf(terminal.buffer.active)],
    cursor: { x, y, hidden: core.coreService.isCursorHidden, pen: attributesOf(core._inputHandler.getAttrData()) },
    layout: { scrollTop, scrollBottom, tabs: Object.keys(tabs).filter((stop) => Number(stop) < terminal.cols) },
    modes: { ...terminal.modes, ...core.coreService.decPrivateModes, mouse: core.coreMouseService.activeEncoding },
  };
}

const CSI = '\x1b[';
const link = (address: string, text: string, id = '') => `\x1b]8;${id};${address}\x1b\\${text}\x1b]8;;\x07`;

test.each([
  ['scrollback and wrapped lines', `${'a long line that wraps twice\r\n'.repeat(9)}$ `, 'ls'],
  ['mouse tracking and encoding', `${CSI}?1002;1006h`, ''],
  ['keyboard, paste and focus modes', `${CSI}?1;66;1004;2004h`, ''],
  ['a hidden cursor and its shape', `${CSI}?25l${CSI}6 q`, ''],
  ['a scroll region in origin mode', `1\r\n2\r\n3\r\n4${CSI}2;3r${CSI}?6h${CSI}2;4H`, 'x\r\ny\r\nz'],
  ['the saved cursor', `${CSI}2;3H${CSI}31m\x1b(0\x1b7\x1b(B${CSI}m${CSI}H`, 'a\x1b8qq'],
  ['the cursor that the alternate screen saved', `one\r\n${CSI}32m$ ${CSI}?1049h${CSI}44m${CSI}2Jvim`, `${CSI}?1049lx`],
  ['charsets', '\x1b)0\x1b(A\x0elq', 'qk\x0f#'],
  ['tab stops', `${CSI}3g${CSI}4G\x1bH\r`, '\tx'],
  ['links, closed and open', `${link('https://a.test/', 'a', 'id=1')} \x1b]8;;https://b.test/\x07b`, 'c'],
  ['styles', `${CSI}1;2ma${CSI}22;2mb${CSI}0;4:3;58;2;1;2;3mc${CSI}0;38;5;1;101md`, 'e'],
  ['insert mode, and no wrapping', `abc\r${CSI}4h${CSI}?7l`, 'x'.repeat(20)],
  ['a wrap that is pending', '1234567890漢', 'x'],
  ['a letter before its accent', 'cafe', '\u0301'],
  ['half of a control sequence', `a${CSI}3`, '1mb'],
  ['half of a link', 'a\x1b]8;;https://a.', 'test/\x07b'],
  ['half of a string terminator', 'a\x1b]0;title\x1b', '\\b'],
])('a snapshot keeps %s', (_, before, after) => {
  const screen = newScreen();
  for (const character of before) screen.write(character);
  const viewer = viewerOf(screen);
  expect(stateOf(viewer)).toEqual(stateOf(screen.terminal));
  screen.write(after);
  expect(stateOf(viewer)).toEqual(stateOf(screen.terminal));
});

test('a viewer that attaches at any point of any output ends up with the same screen', async () => {
  const controls = `m 1m 2m 7m 4:3m 31m 42m 48;2;1;2;3m K 1K J 2X 2P 2@ L M S T A 2B 3C D H 3;4H 5;12H 2;4r r 4h 4l ?7l ?7h ?25l ?1049h ?1049l ?1003h`;
  const piece = fc.oneof(
    fc.constantFrom(
      'a',
      'word ',
      'a longer text',
      'e\u0301',
      '\r\n',
      '\n',
      '\r',
      '\b',
      '\t',
      '\x1bM',
      '\x1b(0',
      '\x1b(B',
    ),
    fc.constantFrom(...controls.split(' ').map((control) => CSI + control)),
  );
  const property = fc.property(fc.array(piece, { maxLength: 40, size: 'max' }), fc.nat(), (pieces, cut) => {
    const output = pieces.join('');
    const at = cut % (output.length + 1);
    const screen = newScreen();
    screen.write(output.slice(0, at));
    const viewer = viewerOf(screen);
    screen.write(output.slice(at));
    expect(stateOf(viewer)).toEqual(stateOf(screen.terminal));
  });
  await fc.assert(property, { numRuns: 200, seed: 1 });
});

function answersTo(output: string, screen = newScreen()) {
  const answers: string[] = [];
  screen.answered.on((answer) => answers.push(answer));
  screen.write(output);
  return answers;
}

test('colour queries are answered from the theme, or with what a program has set', () => {
  const [background, grey, red] = answersTo('\x1b]11;?\x07\x1b]4;244;?\x07\x1b]4;1;#010203\x07\x1b]4;1;?\x07');
  expect(background).toBe('\x1b]11;rgb:0b0b/0d0d/1111\x1b\\');
  expect(grey).toBe('\x1b]4;244;rgb:8080/8080/8080\x1b\\');
  expect(red).toBe('\x1b]4;1;rgb:0101/0202/0303\x1b\\');
});

test('a snapshot keeps the colours that a program has set, and asks nothing', () => {
  const [screen, copy] = [newScreen(), newScreen()];
  screen.write(`\x1b]11;#102030\x07${CSI}6n${CSI}c`);
  expect(answersTo(`${screen.snapshot()}\x1b]11;?\x07`, copy)).toEqual(['\x1b]11;rgb:1010/2020/3030\x1b\\']);
});

test.each([2, 5])('a marker goes above the line being printed, which goes on, in %i rows', (rows) => {
  const screen = newScreen({ columns: 12, rows });
  screen.write(`one\r\n${CSI}31mhalf of a line${CSI}3`);
  screen.writeMarker('lost and back');
  screen.write('2m, ends');
  expect(linesOf(screen.terminal)).toEqual(['one', '── lost and', 'back ──', 'half of a line, ends']);
});

test('a marker leaves the alternate screen as it is, and shows when that closes', () => {
  const screen = newScreen();
  screen.write(`1\r\n2\r\n3\r\n$ vim\r\n${CSI}?1049h${CSI}?1002h${CSI}2;4r${CSI}3;2H${CSI}7mtext`);
  const { rows, ...before } = stateOf(screen.terminal);
  screen.writeMarker('back');
  expect(stateOf(screen.terminal)).toEqual({ ...before, rows: [expect.anything(), rows[1]] });
  screen.write(`${CSI}?1049l$`);
  expect(linesOf(screen.terminal)).toEqual(['1', '2', '3', '$ vim', '── back ──', '$']);
});

test('after a reset the next shell starts below all text, with no mode left on', () => {
  const screen = newScreen();
  screen.write(`one\r\ntwo${CSI}H${CSI}?1049h${CSI}?1;1003;1006;2004h${CSI}?25l\x1b(0\x1b]0;cut`);
  screen.resetModes();
  screen.write('q');
  expect(linesOf(screen.terminal)).toEqual(['one', 'two', 'q']);
  expect(stateOf(screen.terminal).modes).toEqual(stateOf(newScreen().terminal).modes);
});

test('huge counts, endless links and endless accents take bounded time and memory', () => {
  const screen = newScreen();
  screen.write([...'STLMIZ'].map((final) => `${CSI}2000000000${final}`).join(''));
  screen.write(`x${CSI}2000000000b\r\n`);
  expect(linesOf(screen.terminal).join('')).toHaveLength(2049);
  screen.write(`${link('https://a.test/', 'a')}\r`.repeat(6000));
  expect(internalsOf(screen.terminal)._oscLinkService._dataByLinkId.size).toBeLessThan(5002);
  screen.write(`e${'\u0301'.repeat(35)}`);
  const { active } = screen.terminal.buffer;
  expect(
    active
      .getLine(active.baseY + active.cursorY)
      .getCell(0)
      .getChars(),
  ).toHaveLength(31);
});
