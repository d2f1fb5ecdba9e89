import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { alignLines } from '../../../../core/terminal/backends/tmux/align-lines.ts';

const numbered = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => `${first + at}`);
const repeated = (count: number) => Array(count).fill('ok');
const align = (shown: string[], captured: string[], truncated = false) =>
  alignLines(shown, captured, { inScrollback: Math.max(0, shown.length - 24), truncated });

test('any start of the output is found in the whole of it, however repetitive', () => {
  const lines = fc.array(fc.constantFrom('a', 'b', ''), { maxLength: 400, size: 'max' });
  fc.assert(
    fc.property(lines, lines, (seen, missed) => {
      const shown = ['$run', ...seen];
      expect(align(shown, [...shown, ...missed])).toEqual({ shown: shown.length, captured: shown.length });
    }),
  );
});

test('lines are found when both sides have dropped their oldest', () => {
  expect(align(numbered(100, 900), numbered(500, 1500), true)).toEqual({ shown: 801, captured: 401 });
});

test('a line on the screen that has changed since is where drawing starts', () => {
  const before = numbered(1, 50);
  expect(align([...before, 'a:10%', 'b:10%'], [...before, 'a:done', 'b:10%'])).toEqual({ shown: 50, captured: 50 });
});

test('a line in the scrollback that only one side has does not repeat those after it', () => {
  const shown = [...numbered(1, 500), 'erased', ...numbered(501, 560)];
  expect(align(shown, numbered(1, 600))).toEqual({ shown: 561, captured: 560 });
});

test('a chance match of a prompt does not hide the lines before it', () => {
  expect(align([...numbered(1, 50), '$'], [...numbered(900, 950), '$', '$'], true)).toBeUndefined();
});

test('output that only repeats cannot be placed in a history that has overflowed', () => {
  expect(align(repeated(100), repeated(500), true)).toBeUndefined();
  expect(align(repeated(600), repeated(500), true)).toBeUndefined();
});

test('output that repeats is placed by the line that ends it', () => {
  const end = ['^C', '$ls'];
  expect(align([...repeated(600), ...end], ['$ls', ...repeated(500), ...end, 'new'], true)).toEqual({
    shown: 602,
    captured: 503,
  });
});
