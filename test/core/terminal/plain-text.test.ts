import { expect, test } from 'vitest';
import { PlainText } from '../../../core/terminal/plain-text.ts';

function logOf(output: string, columns = 80): string {
  const text = new PlainText();
  return [...output].map((character) => text.write(character, columns)).join('') + text.end();
}

test('a log holds lines of text and nothing that a terminal would act on', () => {
  const output = '\x1b]0;title\x07\x1b[1;31mré\x1b(Bd\x1b[0m\r\nlx\bs\x1bPq#0\x1b\\\t\u202e\u009b\x07\r\n$ ';
  expect(logOf(output)).toBe('réd\nls\t\\u202e\\x9b\n$\n');
});

test.each([
  ['a progress bar', '10%\r99%\r\n', '99%\n'],
  ['an erased character', 'lx\b \bs\r\n', 'ls\n'],
  ['an erased wide character', 'a漢\b\b\x1b[Kb\r\n', 'ab\n'],
  ['a line that wraps', 'abcdefghijklmnopqrstuvwxy\r\n', 'abcdefghijklmnopqrstuvwxy\n'],
  ['a line that fills its row', 'abcdefghij\r\nk\r\n', 'abcdefghij\nk\n'],
  ['an edit in the row above', 'abcdefghijkl\x1b[A\rX\r\n\r\n', 'Xbcdefghijkl\n'],
  ['empty lines', 'a\r\n\r\nb\r\n', 'a\n\nb\n'],
  ['a full-screen program', '\x1b[?1049h\x1b[1;1Hone\x1b[2;1Htwo\x1b[?1049l', 'one\ntwo\n'],
])('a log records %s as it finally stood', (_, output, expected) => {
  expect(logOf(output, 10)).toBe(expected);
});

test('a line that never ends is written out as it grows', () => {
  const text = new PlainText();
  const written = text.write('x'.repeat(100_000), 80);
  expect(written.length).toBeGreaterThan(80_000);
  expect(written + text.end()).toBe(`${'x'.repeat(100_000)}\n`);
});
