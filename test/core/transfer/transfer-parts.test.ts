import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseOperand } from '../../../cli/transfer/operands.ts';
import { legalOnWindows } from '../../../core/files/windows-names.ts';
import { deferred } from '../../../core/system/async.ts';
import { isAlive, thisOwner } from '../../../core/system/process-owner.ts';
import { Scheduler } from '../../../core/transfer/plan/scheduler.ts';
import { numbered, sideName } from '../../../core/transfer/plan/target-names.ts';
import { copyBytes } from '../../../core/transfer/write/copy-bytes.ts';
import { FlightWindow } from '../../../core/transfer/write/flight-window.ts';
import { scratch } from '../../support/scratch.ts';
import { noise } from '../../support/transfers.ts';

const turn = () => new Promise((resolve) => setImmediate(resolve));

/** Sends through a link with a queue in front of it, on a clock of its own. Returns how the second half went. */
async function simulate(bytesPerMs: number, delayAt: (time: number) => number, duration: number, most?: number) {
  let [now, freeAt, landed, worstWait, worstEver] = [0, 0, 0, 0, 0];
  const window = new FlightWindow(undefined, () => now);
  window.limitTo(most);
  const flying: { at: number; bytes: number; leave(bytes: number): void }[] = [];
  void (async () => {
    for (;;) {
      const bytes = Math.min(261_120, window.pieceBytes);
      const leave = await window.enter(bytes);
      worstEver = Math.max(worstEver, freeAt - now);
      if (now > duration / 2) worstWait = Math.max(worstWait, freeAt - now);
      freeAt = Math.max(freeAt, now) + bytes / bytesPerMs;
      flying.push({ at: freeAt + delayAt(now), bytes, leave });
    }
  })();
  while (now < duration) {
    await turn();
    const piece = flying.shift() as (typeof flying)[0];
    now = Math.max(now, piece.at);
    if (now > duration / 2) landed += piece.bytes;
    piece.leave(piece.bytes);
  }
  return { use: landed / (duration / 2) / bytesPerMs, worstWait, worstEver };
}

describe('the window', () => {
  test.each([
    ['1 Gbit/s and 50 ms', 125_000, 50, 2000],
    ['1 Gbit/s and 200 ms', 125_000, 200, 8000],
    ['100 Mbit/s and 20 ms', 12_500, 20, 6000],
    ['loopback', 400_000, 0.3, 1000],
  ])('fills a link of %s with a short queue', async (_, rate, delay, duration) => {
    const { use, worstWait } = await simulate(rate, () => delay, duration);
    expect(use).toBeGreaterThan(0.95);
    expect(worstWait).toBeLessThan(45);
  });

  test('does not delay a keystroke much during start-up', async () => {
    expect((await simulate(1250, () => 40, 5000)).worstEver).toBeLessThan(250);
    expect((await simulate(125_000, () => 50, 2000)).worstEver).toBeLessThan(45);
  });

  test('keeps most of a link whose delay varies, or rises a little after the first piece', async () => {
    const jitter = await fc.sample(fc.nat(30), { seed: 1, numRuns: 1000, unbiased: true });
    let pieces = 0;
    expect((await simulate(60_000, () => 30 + jitter[pieces++ % jitter.length], 6000)).use).toBeGreaterThan(0.6);
    expect((await simulate(60_000, (time) => (time > 0 ? 158 : 150), 6000)).use).toBeGreaterThan(0.6);
  });

  test('keeps no more in flight than its target has use for', async () => {
    const { use } = await simulate(125_000, () => 50, 2000, 2_000_000);
    const inFlight = use * 125_000 * 50;
    expect(inFlight).toBeGreaterThan(1_700_000);
    expect(inFlight).toBeLessThan(2_050_000);
  });

  test('shrinks to a slow link, and recovers when the route gets longer', async () => {
    expect((await simulate(1000, () => 40, 30_000)).worstWait).toBeLessThan(100);
    expect((await simulate(12_500, (time) => (time < 1000 ? 10 : 120), 30_000)).use).toBeGreaterThan(0.9);
  });
});

test('the copy loop acknowledges only what is contiguous, whatever the order and whatever size it was told', async () => {
  const sizes = [fc.nat(9000), fc.nat(9000)] as const;
  await fc.assert(
    fc.property(fc.scheduler(), ...sizes, fc.option(fc.nat(8)), async (order, length, size, failing) => {
      const [source, target] = [noise(length), Buffer.alloc(length)];
      let writes = 0;
      const read = (at: number, count: number) => order.schedule(Promise.resolve([source.subarray(at, at + count)]));
      async function write(at: number, [chunk]: readonly Buffer[]) {
        const fails = writes++ === failing;
        await order.schedule(Promise.resolve());
        if (fails) throw new Error('full');
        chunk.copy(target, at);
      }
      let sound = true;
      const onAcknowledged = (offset: number) => {
        sound &&= target.subarray(0, offset).equals(source.subarray(0, offset));
      };
      const copying = copyBytes(
        { read },
        { write },
        { size, pieceBytes: 1000, onAcknowledged },
        { window: new FlightWindow(4000), localTarget: length % 2 === 0 },
      );
      const end = await order.waitFor(copying.catch(() => 'failed'));
      expect(sound).toBe(true);
      expect(end).toBe(failing !== null && writes > failing ? 'failed' : length);
      if (end !== 'failed') expect(target.equals(source)).toBe(true);
    }),
  );
});

test('a download asks for no more while the disk is stalled, and goes on after', async () => {
  const MiB = 1024 * 1024;
  const [piece, disk] = [Buffer.alloc(MiB), deferred()];
  let asked = 0;
  async function read(at: number, count: number) {
    asked += count;
    return at < 64 * MiB ? [piece.subarray(0, count)] : [];
  }
  const pace = { window: new FlightWindow(), localTarget: true };
  const copying = copyBytes({ read }, { write: () => disk.promise }, { size: 64 * MiB, pieceBytes: MiB }, pace);
  await turn();
  expect(asked).toBeGreaterThan(4 * MiB);
  expect(asked).toBeLessThan(8 * MiB);
  disk.resolve();
  expect(await copying).toBe(64 * MiB);
});

test('the scheduler keeps within the handles, and the walk pauses while many files wait', async () => {
  const scheduler = new Scheduler(20, new AbortController().signal);
  let [running, mostRunning, waiting, mostWaiting] = [0, 0, 0, 0];
  async function file() {
    mostRunning = Math.max(mostRunning, ++running);
    await undefined;
    running--;
    waiting--;
    return undefined;
  }
  await scheduler.each('folder', Array(200).fill(0), async () => () => {
    waiting += 1000;
    mostWaiting = Math.max(mostWaiting, waiting);
    return scheduler.each('small', Array(1000).fill(0), file);
  });
  expect([waiting, mostRunning <= 10, mostWaiting < 21_000]).toEqual([0, true, true]);
});

test('generated names fit any disk', () => {
  expect(Buffer.byteLength(sideName('😀'.repeat(63), '0123456789', 'part'))).toBeLessThanOrEqual(143);
  expect(Buffer.byteLength(numbered(`${'é'.repeat(125)}.txt`, 12, false))).toBeLessThanOrEqual(255);
  expect([numbered('.bashrc', 2, false), numbered('v1.2', 2, true), numbered('a (2).txt', 3, false)]).toEqual([
    '.bashrc (2)',
    'v1.2 (2)',
    'a (3).txt',
  ]);
  expect(['nul.txt', 'null', 'a ', 'tab\t', 'x\udcff', 'é😀'].map(legalOnWindows)).toEqual([
    '%6Eul.txt',
    'null',
    'a%20',
    'tab%09',
    'x%FF',
    'é😀',
  ]);
});

test.each([
  ['file', 'linux', { path: 'file' }],
  ['./a:b', 'linux', { path: './a:b' }],
  [':a', 'linux', { path: ':a' }],
  ['web:', 'linux', { host: 'web', path: '' }],
  ['me@corp@web:a:b', 'linux', { host: 'me@corp@web', path: 'a:b' }],
  ['me@[::1]:/a[1]:b', 'linux', { host: 'me@[::1]', path: '/a[1]:b' }],
  ['scp://me@[::1]:2222//srv/a%20b', 'linux', { host: 'scp://me@[::1]:2222', path: '/srv/a b' }],
  ['c:/x', 'darwin', { host: 'c', path: '/x' }],
  ['C:\\x', 'win32', { path: 'C:\\x' }],
  ['web:C:\\x', 'win32', { host: 'web', path: 'C:\\x' }],
] as const)('the operand %s on %s', (text, platform, expected) => {
  expect(parseOperand(text, platform)).toEqual(expected);
});

test.each([
  ['EPERM', true],
  ['ESRCH', false],
])('if signalling the owner fails with %s, it counts as alive: %s', (code, alive) => {
  const file = join(scratch(), 'journal');
  writeFileSync(file, '');
  const kill = vi.spyOn(process, 'kill').mockImplementation(() => {
    throw Object.assign(new Error(code), { code });
  });
  onTestFinished(() => kill.mockRestore());
  expect(isAlive(thisOwner(), file)).toBe(alive);
});
