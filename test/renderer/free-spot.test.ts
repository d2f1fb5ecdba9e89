import { expect, test } from 'vitest';
import { freeSpot } from '../../renderer/platform/ui/feedback/free-spot.ts';

const viewport = { width: 900, height: 600 };
const toast = { left: 584, top: 504, width: 300, height: 40 };

test('a toast that covers no control stays where it is', () => {
  expect(freeSpot(toast, [{ left: 0, top: 504, width: 584, height: 40 }], viewport)).toEqual(toast);
});

test('a toast moves the shortest way off a control', () => {
  const footer = { left: 0, top: 536, width: 900, height: 64 };
  expect(freeSpot(toast, [footer], viewport)).toEqual({ ...toast, top: 496 });
});

test('a toast moves aside from a column of buttons', () => {
  const column = { left: 830, top: 0, width: 60, height: 600 };
  expect(freeSpot(toast, [column], viewport)).toEqual({ ...toast, left: 520 });
});
