/** The app's calls for a sync: what a preview commits to, and how often it runs. */
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startCore } from '../../support/app-core.ts';
import { scratch } from '../../support/scratch.ts';
import { linesOf } from '../../support/syncs.ts';
import { makeTree, readTree } from '../../support/transfers.ts';

function open(from: string, to: string) {
  const { core, seen, data } = startCore(scratch('home'));
  const request = (rules = {}) => ({ source: { folder: from }, target: { folder: to }, rules });
  const compare = (rules = {}) => core.call('sync.compare', request(rules));
  const run = ({ id, differences }) =>
    core.call('sync.run', { id, choices: differences.map(({ changes }) => changes ?? null) });
  const keepUp = (rules = {}) => core.call('sync.keepUp', request(rules));
  const job = (id: string) => seen.jobs.find((one) => one.id === id);
  async function sync(rules = {}, status = 'done') {
    const id = await run(await compare(rules));
    await expect.poll(() => job(id)?.status).toBe(status);
  }
  return { core, seen, data, compare, run, keepUp, job, sync };
}

const BOTH_WAYS = { twoWay: true, delete: true };
const FILES = { a: 'a', b: 'b' };

test.each([{}, BOTH_WAYS])('comparing with %j is not a sync, and causes no later deletion', async (rules) => {
  const [from, to] = [makeTree(FILES), makeTree(FILES)];
  const { compare, data } = open(from, to);
  await compare(rules);
  rmSync(join(from, 'a'));
  expect([linesOf(await compare(BOTH_WAYS)), existsSync(join(data, 'sync'))]).toEqual([['<create a'], false]);
});

test.each([
  ['something', { ...FILES, new: 'n' }],
  ['nothing', FILES],
])('a sync with %s to copy remembers the files that were alike', async (_, files) => {
  const [from, to] = [makeTree(files), makeTree(FILES)];
  const { compare, sync } = open(from, to);
  await sync(BOTH_WAYS);
  rmSync(join(from, 'a'));
  makeTree({ b: 'edited' }, to);
  expect(linesOf(await compare(BOTH_WAYS))).toEqual(['delete a', '<replace b']);
});

test('a sync fails if its preview could not compare everything', async () => {
  const [from, to] = [makeTree({ a: 'a', x: 'file' }), makeTree({ 'x/inside': 'i' })];
  await open(from, to).sync({}, 'failed');
  expect(readTree(to)).toEqual({ a: 'a', 'x/inside': 'i' });
});

describe('one preview starts one job', () => {
  test.each(['run', 'keepUp'])('when %s is called three times', async (name) => {
    const [from, to] = [makeTree(FILES), makeTree()];
    const app = open(from, to);
    const preview = await app.compare();
    const start = () => (name === 'run' ? app.run(preview) : app.keepUp());
    const [first, second] = await Promise.all([start(), start()]);
    await expect.poll(() => app.job(first)?.progress.copied).toBe(2);
    expect([second, await start(), app.seen.jobs.length]).toEqual([first, first, 1]);
  });

  test('when Keep up to date follows Sync', async () => {
    const { compare, run, keepUp } = open(makeTree(FILES), makeTree());
    await run(await compare());
    await expect(keepUp()).rejects.toThrow('already been started');
  });
});

describe('Keep up to date', () => {
  test('does what its preview listed, and sends what was saved since', async () => {
    const [from, to] = [makeTree({ ...FILES, c: 'newer' }), makeTree({ ...FILES, c: 'old', old: 'o' })];
    const { compare, keepUp } = open(from, to);
    await compare({ delete: true });
    makeTree({ a: 'saved since' }, from);
    rmSync(join(from, 'b'));
    await keepUp({ delete: true });
    await expect.poll(() => readTree(to)).toEqual({ a: 'saved since', c: 'newer' });
  });

  test('spares what was edited or added on the target since its preview, after a pause too', async () => {
    const [from, to] = [makeTree({ ...FILES, listed: 'newer' }), makeTree({ ...FILES, listed: 'old' })];
    const { core, compare, keepUp, job } = open(from, to);
    await compare({ delete: true });
    const theirs = { a: 'theirs', listed: 'theirs', 'added/file': 'theirs' };
    makeTree(theirs, to);
    const id = await keepUp({ delete: true });
    makeTree({ b: 'saved' }, from);
    await expect.poll(() => readTree(to)).toEqual({ ...theirs, b: 'saved' });
    await expect.poll(() => job(id).progress.failed).toBeGreaterThanOrEqual(3);
    await core.call('transfers.pause', { id });
    makeTree({ a: 'ours, too', b: 'saved again' }, from);
    await core.call('transfers.resume', { id });
    await expect.poll(() => readTree(to)).toEqual({ ...theirs, b: 'saved again' });
  });

  test('replaces its own copies after a link in the source’s path is pointed elsewhere', async () => {
    const [link, to] = [join(makeTree(), 'current'), makeTree()];
    symlinkSync(makeTree(FILES), link);
    const { compare, keepUp, job } = open(link, to);
    await compare();
    const id = await keepUp();
    await expect.poll(() => job(id)?.progress.copied).toBe(2);
    rmSync(link);
    symlinkSync(makeTree({ a: 'second release' }), link);
    await expect.poll(() => readTree(to).a).toBe('second release');
  });
});
