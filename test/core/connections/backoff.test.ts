import { expect, test } from 'vitest';
import { BackOff } from '../../../core/connections/reconnect.ts';

test('reconnection backs off, starts over after a steady connection, and slows for a flapping one', () => {
  const backOff = new BackOff();
  backOff.lostAfter(60_000);
  expect(Array.from({ length: 8 }, () => backOff.next())).toEqual([
    200, 1000, 2000, 4000, 8000, 15_000, 30_000, 30_000,
  ]);
  const firstDelays = [60_000, 1, 1, 1, 60_000].map((lifetime) => {
    backOff.lostAfter(lifetime);
    return backOff.next();
  });
  expect(firstDelays).toEqual([200, 200, 200, 1000, 200]);
});
