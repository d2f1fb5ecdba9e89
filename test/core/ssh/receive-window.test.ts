import { describe, expect, test } from 'vitest';
import { ReceiveWindow, WINDOWS } from '../../../core/ssh/channels/receive-window.ts';

describe('a receive window', () => {
  /** Sends all that the window allows once per `lap` milliseconds, and returns what the last lap carried. */
  function settle(policy, lap: number, roundTrip: number) {
    const window = new ReceiveWindow(policy);
    let credit = policy.initialBytes;
    for (let now = 0; now < 20 * lap; now += lap) {
      const packets = credit / 4096;
      window.arrived(credit);
      credit = 0;
      for (let index = 0; index < packets; index++)
        credit += window.taken(4096, now + (lap * index) / packets, roundTrip);
    }
    return credit;
  }

  test('grows to its limit when it is the bottleneck', () => {
    expect(settle(WINDOWS.bulk, 50, 50)).toBe(WINDOWS.bulk.maxBytes);
  });

  test('stays small for a slow reader, and for a terminal', () => {
    expect(settle(WINDOWS.bulk, 1000, 50)).toBe(WINDOWS.bulk.initialBytes);
    expect(settle(WINDOWS.terminal, 50, 50)).toBe(WINDOWS.terminal.initialBytes);
  });

  test('refuses much more than it granted', () => {
    expect(() => new ReceiveWindow(WINDOWS.terminal).arrived(WINDOWS.terminal.initialBytes * 1.2)).toThrow(
      'had room for',
    );
  });
});
