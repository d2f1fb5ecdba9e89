import { afterEach, expect, test, vi } from 'vitest';
import { Deadline } from '../../../core/system/timer.ts';

afterEach(() => vi.useRealTimers());

test('a deadline pauses during a prompt, and then restarts', async () => {
  vi.useFakeTimers();
  const [deadline, expire] = [new Deadline(), vi.fn()];
  deadline.set(10, expire);
  vi.advanceTimersByTime(9000);
  await deadline.pauseFor(async () => vi.advanceTimersByTime(3_600_000));
  vi.advanceTimersByTime(9999);
  expect(expire).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect(expire).toHaveBeenCalledOnce();
});
