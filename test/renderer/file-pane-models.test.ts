import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NO_HISTORY, pushHistory, stepHistory } from '../../renderer/features/files/model/history.ts';
import { stepBetween } from '../../renderer/features/files/model/linked-browsing.ts';
import { isWithin } from '../../renderer/features/files/model/locations.ts';
import { commonBits, formatMode, formatOctal, parseOctal, withBit } from '../../renderer/features/files/model/mode.ts';
import { mergeRows, orderAfterClick, rowComparator } from '../../renderer/features/files/model/order.ts';
import { editedName, filterRows, labelOf, toRow } from '../../renderer/features/files/model/rows.ts';
import { findTyped, withCharacter } from '../../renderer/features/files/model/type-to-find.ts';
import {
  invertSelection,
  reconcileSelection,
  selectOnly,
  selectRange,
  toggleSelected,
} from '../../renderer/platform/ui/input/selection.ts';

const row = (name, more = {}) => toRow({ name, kind: 'file', ...more }, { path: '', prefix: '' });
const rowsOf = (names: string) => names.split(' ').map((name) => row(name));
const keys = (rows) => rows.map(({ key }) => key).join(' ');
const chosen = ({ keys }) => [...keys].sort().join(' ');
const byName = rowComparator({ column: 'name', descending: false }, new Map());

describe('order', () => {
  test('numbers sort by value, and case and accents do not count', () => {
    const sorted = 'apple Banana école Edge file1 file02 file9 file10 file99999999999999999999 v1.2.9 v1.10.0';
    expect(keys(mergeRows([], rowsOf(sorted).reverse(), byName))).toBe(sorted);
  });

  test('agrees with a numeric collator on letters and digits', async () => {
    const { compare } = new Intl.Collator('en', { numeric: true, sensitivity: 'base' });
    const name = fc.stringMatching(/^[a-cA-Cé0-9]{1,6}$/);
    await fc.assert(
      fc.property(name, name, (a, b) => {
        fc.pre(compare(a, b) !== 0);
        expect(byName(row(a), row(b))).toBe(compare(a, b));
      }),
      { numRuns: 1000 },
    );
  });

  test('100,000 streamed entries are merged, not sorted again for each batch', () => {
    const all = Array.from({ length: 100_000 }, (_, index) => row(`f${(index * 7919) % 100_000}`));
    let comparisons = 0;
    const counting = (a, b) => ++comparisons && byName(a, b);
    let sorted = [];
    for (let at = 0; at < all.length; at += 5000) sorted = mergeRows(sorted, all.slice(at, at + 5000), counting);
    expect(sorted).toHaveLength(all.length);
    expect(sorted.every(({ key }, index) => key === `f${index}`)).toBe(true);
    expect(comparisons).toBeLessThan(2 * 100_000 * Math.log2(100_000));
  });

  test('folders and links to them stay first in either direction, by their measured size', () => {
    const link = { kind: 'link', link: { label: 'x', leadsTo: 'folder' } };
    const rows = [row('big', { size: 9 }), row('dir', { kind: 'folder' }), row('ln', link), row('tiny', { size: 1 })];
    const order = orderAfterClick({ column: 'name', descending: false }, 'size');
    const measured = new Map([['ln', 5]]);
    expect(keys(mergeRows([], rows, rowComparator(order, measured)))).toBe('ln dir big tiny');
    expect(keys(mergeRows([], rows, rowComparator(orderAfterClick(order, 'size'), measured)))).toBe('dir ln tiny big');
  });
});

describe('selection', () => {
  const rows = rowsOf('a b c d e');

  test('a range extends in either direction from its anchor', () => {
    const down = selectRange(selectOnly('c'), rows, 'e');
    expect(chosen(down)).toBe('c d e');
    expect(chosen(selectRange(down, rows, 'b'))).toBe('b c');
  });

  test('toggling moves the anchor, and a range can add', () => {
    const selection = selectRange(toggleSelected(selectOnly('a'), 'd'), rows, 'e', true);
    expect(chosen(selection)).toBe('a d e');
    expect(chosen(invertSelection(selection, rows))).toBe('b c');
  });

  test('removed rows are deselected, and the cursor moves to a neighbour', () => {
    const selection = selectRange(selectOnly('b'), rows, 'c');
    expect(reconcileSelection(selection, rows, rowsOf('a b e'))).toEqual({
      keys: new Set('b'),
      anchor: 'b',
      cursor: 'e',
    });
    expect(reconcileSelection(selection, rows, rowsOf('a'))).toMatchObject({ keys: new Set(), cursor: 'a' });
  });
});

test('a filter is part of a name or a pattern, and a leading dot shows hidden files', () => {
  const rows = rowsOf('.env Résumé.pdf a.log a.log.1 b(1).txt');
  expect(keys(filterRows(rows, 'resume', false))).toBe('Résumé.pdf');
  expect(keys(filterRows(rows, '*.LOG', false))).toBe('a.log');
  expect(keys(filterRows(rows, '(1', false))).toBe('b(1).txt');
  expect(['env', '.env'].map((text) => keys(filterRows(rows, text, false)))).toEqual(['', '.env']);
});

test('typing finds a name, a repeated letter cycles through its matches, and a pause resets the query', () => {
  const rows = rowsOf('alpha Beta bravo brown');
  expect([findTyped(rows, 'bro', 0), findTyped(rows, 'bb', 1), findTyped(rows, 'b', 3)]).toEqual([3, 2, 1]);
  expect(findTyped(rows, 'z', 0)).toBe(-1);
  const first = withCharacter(undefined, 'B', 0);
  expect([300, 5000].map((now) => withCharacter(first, 'r', now).text)).toEqual(['br', 'r']);
});

test('navigating to a new folder clears the forward history', () => {
  const back = stepHistory(pushHistory(pushHistory(NO_HISTORY, 'a'), 'b'), 'c', -2);
  expect(back).toEqual({ place: 'a', history: { back: [], forward: ['b', 'c'] } });
  expect(stepHistory(pushHistory(back.history, 'a'), 'x', 1)).toBeUndefined();
});

test('a change of folder is expressed as levels up and names down', () => {
  expect(stepBetween(['/', 'srv', 'a', 'x'], ['/', 'srv', 'b'])).toEqual({ up: 2, down: ['b'] });
});

test('a path is within a tree only at a separator of its own syntax', () => {
  expect(['/a/b', '/a', '/ab', '/a\\b'].map((path) => isWithin(path, '/a'))).toEqual([true, true, false, false]);
  expect([isWithin('C:\\a\\b', 'C:\\a'), isWithin('C:\\a', 'C:\\'), isWithin('/x', '/')]).toEqual([true, true, true]);
});

test('unprintable characters are escaped, and survive an edit of the rest of the name', () => {
  const name = 'a\udcff\n\u202e.txt';
  expect(labelOf(row(name))).toBe('a\\xff\\x0a\\u202e.txt');
  expect(editedName(name, 'b\\xff\\u202e.txt')).toBe('b\udcff\u202e.txt');
});

test('modes read as ls writes them, and bits that differ stay undecided', () => {
  expect([0o644, 0o4755, 0o1776, 0o2644].map(formatMode)).toEqual(['rw-r--r--', 'rwsr-xr-x', 'rwxrwxrwT', 'rw-r-Sr--']);
  const mixed = commonBits([0o644, 0o640]);
  expect([formatOctal(mixed), formatOctal(withBit(mixed, 0o4, true))]).toEqual(['', '644']);
  expect(['8', '64', '0755'].map((text) => parseOctal(text)?.set)).toEqual([undefined, undefined, 0o755]);
});
