import { afterEach, expect, test, vi } from 'vitest';
import { Activity } from '../../../core/app/activity.ts';
import { deferred, Emitter } from '../../../core/system/async.ts';
import { noProgress } from '../../../core/transfer/progress-tracker.ts';

afterEach(() => void vi.useRealTimers());

function job(id, status, bytesDone, more = {}) {
  const progress = { ...noProgress(), bytes: 1000, bytesDone, walking: false };
  const [from, to] = [{ folder: '/here' }, { hostId: 'host:web', label: 'web', folder: '/there' }];
  return { id, name: id, items: 1, status, from, to, progress, bytesPerSecond: 0, ...more };
}

function watching() {
  let jobs = [];
  let busy = { awake: false };
  const end = deferred();
  const changed = new Emitter();
  const activity = new Activity({ changed, views: () => jobs, ended: () => end.promise });
  activity.changed.on((now) => (busy = now));
  function given(...now) {
    jobs = now;
    changed.emit();
    return busy;
  }
  return { activity, given, end };
}

test('progress is of the whole queue, and does not fall back when a job is done', () => {
  const { given } = watching();
  const old = job('old', 'done', 1000);
  expect(given(old, job('a', 'running', 500), job('b', 'waiting', 0))).toEqual({
    awake: true,
    progress: 0.25,
    stalled: false,
  });
  expect(given(old, job('a', 'done', 1000), job('b', 'running', 0)).progress).toBe(0.5);
  expect(given(job('b', 'running', 500)).progress).toBe(0.75);
  expect(given(job('b', 'done', 1000))).toEqual({ awake: false });
  expect(given(job('b', 'done', 1000), job('c', 'running', 100)).progress).toBe(0.1);
});

test.each(['paused', 'failed', 'cancelled'])('the computer may sleep once a transfer is %s', (status) => {
  const { given } = watching();
  expect(given(job('a', 'running', 1)).awake).toBe(true);
  expect(given(job('a', status, 1))).toEqual({ awake: false });
});

test('a folder that is kept up to date prevents sleep only while it sends', () => {
  const { given } = watching();
  const watch = (filesDone) => job('w', 'running', 0, { sync: { watch: true }, progress: { files: 2, filesDone } });
  expect([given(watch(1)), given(watch(2))]).toEqual([{ awake: true }, { awake: false }]);
});

test.each([{ connection: { status: 'waiting' } }, { conflict: {} }])(
  'stalled by %o, it holds off sleep for ten minutes',
  (why) => {
    vi.useFakeTimers();
    const { given } = watching();
    expect(given(job('a', 'running', 1, why))).toMatchObject({ awake: true, stalled: true });
    vi.advanceTimersByTime(10 * 60_000);
    expect(given(job('a', 'running', 1, why)).awake).toBe(false);
    expect(given(job('a', 'running', 2))).toMatchObject({ awake: true, stalled: false });
  },
);

test('a job’s result is emitted once, with its cause and with names escaped', async () => {
  const { activity, given, end } = watching();
  const endings = [];
  activity.ended.on((ending) => endings.push(ending));
  given(job('a', 'waiting', 0));
  given(job('a', 'running', 1));
  const error = { code: 'disk-full', message: 'The disk is full.' };
  end.resolve(job('a\x1b', 'failed', 1, { error, sync: { rules: {} } }));
  await expect
    .poll(() => endings)
    .toEqual([{ outcome: 'failed', title: 'Sync failed: a\\x1b', text: '/here → web:/there', cause: error }]);
});
