/** `hawser sync --watch` where the system's events do not tell the whole story. */
import { appendFileSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { watchAndSync } from '../../../core/sync/watch.ts';
import { startCli } from '../../support/cli.ts';
import { age, syncing } from '../../support/syncs.ts';
import { makeTree, readTree } from '../../support/transfers.ts';

async function watch(...args: string[]) {
  const cli = startCli(['sync', '--watch', ...args]);
  onTestFinished(() => void cli.child.kill('SIGKILL'));
  await expect.poll(cli.stderr).toContain('Watching');
  return cli;
}

function pointLink(link: string, folder: string) {
  symlinkSync(folder, `${link}.new`);
  renameSync(`${link}.new`, link);
}

describe('after the system’s queue of events has overflowed', () => {
  /** Stops the process while `change` runs. */
  async function suspending({ child }: Awaited<ReturnType<typeof watch>>, change: () => void) {
    child.kill('SIGSTOP');
    await expect.poll(() => readFileSync(`/proc/${child.pid}/status`, 'utf8')).toContain('stopped');
    change();
    child.kill('SIGCONT');
  }

  /** Two files take turns, since the kernel merges an event with an identical one before it. */
  function overflow(folder: string) {
    const capacity = Number(readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
    for (let count = 0; count < capacity + 10; count++) appendFileSync(join(folder, `${count % 2}.log`), 'x');
  }

  test('a save whose event was lost is sent', async () => {
    const [from, to] = [makeTree({ page: 'one' }), makeTree()];
    await suspending(await watch('--exclude', '*.log', from, to), () => {
      overflow(from);
      makeTree({ page: 'saved' }, from);
    });
    await expect.poll(() => readTree(to)).toEqual({ page: 'saved' });
  });

  test('it is sent too if the events came from a folder that was moved first', async () => {
    const [from, to] = [makeTree({ page: 'one', logs: '/' }), makeTree()];
    await suspending(await watch('--exclude', '*.log', from, to), () => {
      renameSync(join(from, 'logs'), join(from, 'moved'));
      overflow(join(from, 'moved'));
      makeTree({ page: 'saved' }, from);
    });
    await expect.poll(() => readTree(to).page).toBe('saved');
  });

  test('a folder that was replaced unnoticed is watched', async () => {
    const [from, to] = [makeTree({ 'sub/page': 'one' }), makeTree()];
    await suspending(await watch('--exclude', '*.log', from, to), () => {
      overflow(from);
      renameSync(join(from, 'sub'), join(makeTree(), 'old'));
      makeTree({ 'sub/page': 'second' }, from);
    });
    await expect.poll(() => readTree(to)).toEqual({ 'sub/page': 'second' });
    makeTree({ 'sub/page': 'the third' }, from);
    await expect.poll(() => readTree(to)).toEqual({ 'sub/page': 'the third' });
  });
});

test('everything is compared after the computer has slept', async () => {
  const [from, to] = [makeTree({ page: 'one' }), makeTree()];
  const { spec, how } = syncing(from, to);
  const [stop, onIdle] = [new AbortController(), vi.fn()];
  const watching = watchAndSync(spec, { ...how(), onIdle }, stop.signal);
  onTestFinished(async () => {
    vi.useRealTimers();
    stop.abort();
    await watching;
  });
  await expect.poll(() => onIdle).toHaveBeenCalled();
  // Only a full comparison finds this, since the target is not watched.
  rmSync(join(to, 'page'));
  vi.setSystemTime(Date.now() + 60_000);
  await expect.poll(() => readTree(to)).toEqual({ page: 'one' });
});

test('a save that keeps the size and the time is sent', async () => {
  const [from, to, drafts] = [makeTree({ page: 'one' }), makeTree(), makeTree({ page: 'two' })];
  for (const root of [from, drafts]) age(root, ['page']);
  await watch(from, to);
  renameSync(join(drafts, 'page'), join(from, 'page'));
  await expect.poll(() => readTree(to)).toEqual({ page: 'two' });
});

describe('the path as typed is followed', () => {
  test.each(['project', 'project/site'])('when %s is renamed and made afresh', async (moved) => {
    const [top, to] = [makeTree({ 'project/site/sub/page': 'one' }), makeTree()];
    await watch(join(top, 'project/site'), to);
    renameSync(join(top, moved), join(top, 'old'));
    for (const text of ['afresh', 'saved again']) {
      makeTree({ 'project/site/sub/page': text }, top);
      await expect.poll(() => readTree(to)).toEqual({ 'sub/page': text });
    }
  });

  test('when its parent has gone, which is reported and deletes nothing', async () => {
    const [top, to] = [makeTree({ 'project/site/page': 'one' }), makeTree()];
    const cli = await watch('--delete', join(top, 'project/site'), to);
    renameSync(join(top, 'project'), join(top, 'old'));
    await expect.poll(cli.stderr).toContain('does not exist');
    expect(readTree(to)).toEqual({ page: 'one' });
  });

  test('when a link in the source’s path is pointed elsewhere', async () => {
    const [link, next, to] = [join(makeTree(), 'current'), makeTree({ 'site/page': 'second' }), makeTree()];
    pointLink(link, makeTree({ 'site/page': 'one' }));
    await watch(join(link, 'site'), to);
    pointLink(link, next);
    await expect.poll(() => readTree(to)).toEqual({ page: 'second' });
    makeTree({ 'site/page': 'saved again' }, next);
    await expect.poll(() => readTree(to)).toEqual({ page: 'saved again' });
  });

  test('when a link in the target’s path is pointed elsewhere', async () => {
    const [from, link, old, next] = [makeTree({ a: 'a', b: 'b' }), join(makeTree(), 'live'), makeTree(), makeTree()];
    pointLink(link, old);
    await watch(from, link);
    pointLink(link, next);
    makeTree({ a: 'saved' }, from);
    await expect.poll(() => readTree(next)).toEqual({ a: 'saved', b: 'b' });
    expect(readTree(old)).toEqual({ a: 'a', b: 'b' });
  });
});
