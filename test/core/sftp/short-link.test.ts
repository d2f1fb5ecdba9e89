import { afterEach, describe, expect, test, vi } from 'vitest';
import { ShortLink } from '../../../core/sftp/short-link.ts';
import { ReceiveWindow, WINDOWS } from '../../../core/ssh/channels/receive-window.ts';
import { SendWindow } from '../../../core/ssh/channels/send-window.ts';

afterEach(() => vi.useRealTimers());

/** One request has been answered after `roundTrip`. */
function linkOf(roundTrip: number) {
  const time = { now: 0, idle: 0 };
  const windows = { widen: vi.fn(), holdBack: vi.fn() };
  const link = new ShortLink(windows, { now: () => time.now, eventLoopUtilization: () => time });
  link.sending('light', 0);
  time.now += roundTrip;
  link.answered(0);
  /** Keeps 200 requests waiting for a second, of which the thread is idle for this part. */
  function stream(idle: number) {
    for (let step = 0; step < 100; step++) {
      link.sending('light', 200);
      time.now += 10;
      time.idle += 10 * idle;
      link.answered(200);
    }
  }
  return { link, stream, ...windows };
}

describe('the window for replies', () => {
  test('stays narrow while the server is near and the thread is busy', () => {
    const { stream, widen } = linkOf(1);
    stream(0.2);
    expect(widen).not.toHaveBeenCalled();
  });

  test('widens once when the thread mostly waits', () => {
    const { stream, widen } = linkOf(1);
    stream(0.8);
    expect(widen).toHaveBeenCalledOnce();
  });

  test('widens on a long link before a burst is sent, and before any long reply is asked for', () => {
    const [far, near] = [linkOf(50), linkOf(1)];
    far.link.sending('light', 16);
    near.link.sending('long-reply', 0);
    expect([far.widen.mock.calls.length, near.widen.mock.calls.length]).toEqual([1, 1]);
  });

  test('gives back what is taken without growing, and all the rest when it is widened', () => {
    const window = new ReceiveWindow(WINDOWS.narrow);
    for (let lap = 0; lap < 10; lap++) {
      window.arrived(4096);
      expect(window.taken(4096, lap, 50)).toBe(4096);
    }
    expect(() => window.arrived(8192)).toThrow('had room for 4096');
    expect([window.widen(), window.widen()]).toEqual([WINDOWS.bulk.initialBytes - 4096, 0]);
    expect(() => window.arrived(WINDOWS.bulk.initialBytes)).not.toThrow();
  });
});

describe('long writes', () => {
  test('are held back only from a server that is near', () => {
    const links = [linkOf(1), linkOf(50)];
    for (const { link } of links) link.sending('long-request', 0);
    expect(links.map(({ holdBack }) => holdBack.mock.calls.length)).toEqual([1, 0]);
  });

  test('go on as credit comes, and use the whole window of a server that gives none', () => {
    vi.useFakeTimers();
    const onRoom = vi.fn();
    const window = new SendWindow(0, onRoom);
    window.add(2000);
    window.holdBack(700);
    window.spend(700);
    expect(window.room).toBe(0);
    vi.advanceTimersByTime(900);
    window.add(100);
    expect(window.room).toBeGreaterThan(0);
    window.spend(100);
    vi.advanceTimersByTime(900);
    expect(window.room).toBe(0);
    vi.advanceTimersByTime(100);
    expect([window.room, onRoom.mock.calls.length]).toEqual([1300, 1]);
  });
});
