import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { TransferQueue } from '../../../core/jobs/queue.ts';
import { THIS_COMPUTER } from '../../../core/store/target.ts';
import { savedSyncs } from '../../../core/sync/saved-syncs.ts';
import { SyncState } from '../../../core/sync/state.ts';
import { syncOnce } from '../../../core/sync/sync-run.ts';
import { stepsOf } from '../../../core/sync/sync-types.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { Throttle } from '../../../core/transfer/write/throttle.ts';
import { scratch } from '../../support/scratch.ts';
import type { Filter } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { age, problemsOf, syncing } from '../../support/syncs.ts';
import { asRead, makeTree, noise, readTree, server } from '../../support/transfers.ts';

const manyFiles = (folders: number, each: number) =>
  Object.fromEntries(
    Array.from({ length: folders * each }, (_, index) => [`d${index % folders}/f${index}`, `${index}`]),
  );

/** Stores a file's time as `stamp` has it once the file is closed, whatever was asked for. */
const restamping =
  (stamp: (milliseconds: number) => number): Filter =>
  async ({ name, path }, next) => {
    const answer = await next();
    if (name === 'close' && path.endsWith('-part')) utimesSync(path, 0, stamp(statSync(path).mtimeMs) / 1000);
    return answer;
  };

describe('a second run sends nothing', () => {
  test.each([
    ['times in steps of two seconds', { filters: [restamping((time) => Math.ceil(time / 2000) * 2000)] }],
    ['a server that refuses to set times', { filters: [quirks.noModes] }],
    ['a server that stamps files on closing, by a clock that is wrong', { filters: [restamping(() => 1e12)] }],
    ['an object store', { filters: quirks.objectStore(), cautious: true }],
  ])('with %s, and an edit of the same size is still sent', async (name, options) => {
    const [from, to] = [makeTree({ a: 'one', 'sub/b': noise(50_000) }), makeTree()];
    age(from, ['a', 'sub/b'], 1_600_000_001.25);
    const sync = syncing(from, to, { target: server(options) });
    expect((await sync.run()).progress).toMatchObject({ copied: 2, failed: 0 });
    expect(await sync.lines()).toEqual([]);
    // On a computer that has never synced them, too, unless the copies look older than their sources.
    if (!name.includes('wrong')) expect(await syncing(from, to, { target: server(options) }).lines()).toEqual([]);
    writeFileSync(join(from, 'a'), 'two');
    age(from, ['a'], 1_600_000_001.75);
    expect([(await sync.run()).progress.copied, readTree(to), await sync.lines()]).toEqual([1, readTree(from), []]);
  });
});

test('only a checksum finds a change that keeps the size and the time, and it ignores a mere touch', async () => {
  const [from, to] = [makeTree({ rotten: 'good', touched: 'same' }), makeTree({ rotten: 'evil', touched: 'same' })];
  age(from, ['rotten']);
  age(to, ['rotten', 'touched']);
  expect(await syncing(from, to, { target: server() }).lines()).toEqual(['replace touched']);
  expect(await syncing(from, to, { target: server(), checksum: true }).lines()).toEqual(['replace rotten']);
});

test('folders are listed together, an unchanged file costs no request, and a changed one no look-up first', async () => {
  const [from, to] = [makeTree(manyFiles(40, 5)), makeTree()];
  const target = server();
  const sync = syncing(from, to, { target });
  await sync.run();
  const requestsOf = async () => {
    const before = target.requests().length;
    expect(problemsOf(await sync.run())).toEqual([]);
    return target.requests().slice(before);
  };
  const idle = await requestsOf();
  expect(idle.filter(({ path }) => /\/f\d+$/.test(path))).toEqual([]);
  const names = idle.filter(({ path }) => /\/d\d+$/.test(path)).map(({ name }) => name);
  expect(names.slice(0, 40)).toEqual(Array(40).fill('opendir'));
  writeFileSync(join(from, 'd7/f7'), 'changed');
  const sent = (await requestsOf()).filter(({ path }) => /\/\.?f7\b/.test(path)).map(({ name }) => name);
  expect(sent.join(' ')).toBe('open fstat write fsetstat fsync fstat close lstat posix-rename lstat');
});

test('a sync survives repeated connection losses while comparing, copying and deleting', async () => {
  const [from, to] = [makeTree(manyFiles(4, 3)), makeTree({ 'old/a': 'a', 'd0/f0': 'old', b: 'b' })];
  const pending = new Set(['opendir', 'mkdir', 'write', 'posix-rename', 'remove', 'rmdir']);
  const cutting: Filter = async ({ name }, next) => {
    const answer = await next();
    if (pending.delete(name)) target.cut();
    return answer;
  };
  const target = server({ filters: [cutting] });
  age(from, Object.keys(manyFiles(4, 3)));
  const sync = syncing(from, to, { target, delete: true });
  expect(problemsOf(await sync.run())).toEqual([]);
  expect([readTree(to), [...pending], await sync.lines()]).toEqual([readTree(from), [], []]);
});

test('patterns exclude what git would ignore', async () => {
  const exclude = [
    '# comment',
    '*.log',
    '!keep.log',
    '/top',
    'build/',
    '!build/kept',
    'docs/**/draft?',
    'a/*/c',
    '\\#hash',
    '[xy].tmp',
    'space  ',
    'CASE',
    'cache/*',
    '!cache/pin',
    '...',
  ];
  const files = [
    'x.log',
    'keep.log',
    'sub/keep.log',
    'sub/y.log',
    'top',
    'sub/top',
    'build/kept',
    'sub/build',
    'lib/build/o',
    'docs/draft1',
    'docs/a/b/draft2',
    'docs/draft10',
    'a/b/c',
    'a/b/b/c',
    '#hash',
    '# comment',
    'x.tmp',
    'z.tmp',
    'space',
    'case',
    'cache/pin',
    'cache/other',
    '...',
    '....',
    'é.log',
    'back\\slash',
  ];
  const tree = Object.fromEntries(files.map((name) => [name, 'x']));
  const [from, to, repository] = [makeTree(tree), makeTree(), makeTree({ ...tree, '.gitignore': exclude.join('\n') })];
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1' };
  const git = (args: string[], input = '') => String(spawnSync('git', args, { cwd: repository, env, input }).stdout);
  git(['init', '-q']);
  const ignored = git(['-c', 'core.ignoreCase=false', 'check-ignore', '-z', '--stdin'], files.join('\0')).split('\0');
  await syncing(from, to, { exclude }).run();
  const arrived = Object.entries(readTree(to)).flatMap(([name, contents]) => (contents === '/' ? [] : name));
  expect(ignored.length).toBeGreaterThan(10);
  expect(arrived.sort()).toEqual(files.filter((name) => !ignored.includes(name)).sort());
});

test('a queued sync that is resumed after a restart does only the confirmed steps that still apply', async () => {
  const big = noise(2_000_000);
  const from = makeTree({ big, unticked: 'u', 'edited-since': big });
  const to = makeTree({ doomed: 'd', 'edited-since': 'old' });
  const { plan, spec, data } = syncing(from, to, { delete: true });
  const open = () => {
    const noHosts = () => Promise.reject(new Error('no hosts here'));
    const queue = new TransferQueue(spec.machine, { files: noHosts, find: noHosts });
    onTestFinished(() => queue.close());
    return queue;
  };
  const { differences } = await plan();
  const steps = stepsOf(
    differences,
    differences.map(({ paths }) => (paths.source === 'unticked' ? undefined : 'target')),
  );
  const first = open();
  first.throttle.bytesPerSecond = 20_000;
  const request = {
    source: { ...THIS_COMPUTER, path: from },
    target: { ...THIS_COMPUTER, path: to },
    rules: spec.rules,
  };
  const id = await first.startSync(request, { steps, targetMissing: false });
  await expect.poll(() => first.views()[0].progress.bytesDone).toBeGreaterThan(0);
  await first.close();
  makeTree({ 'edited-since': 'theirs', 'new-since': 'n' }, to);
  const second = open();
  await expect.poll(() => second.views()[0]?.status).toBe('paused');
  await second.resume(id);
  expect((await second.ended(id)).error?.message).toContain('edited-since has changed since the preview');
  expect(readTree(to)).toEqual(asRead({ big, 'edited-since': 'theirs', 'new-since': 'n' }));
  expect(readdirSync(join(data, 'transfers')).filter((name) => name.endsWith('.jsonl'))).toEqual([]);
});

test('saved syncs and remembered state of the first format open, from either side', async () => {
  const data = scratch('data');
  const fixture = (name: string) => new URL(`../../fixtures/store/v1/${name}`, import.meta.url);
  copyFileSync(fixture('syncs.json'), join(data, 'syncs.json'));
  const { syncs } = await savedSyncs({ ...thisMachine(), env: { HAWSER_HOME: data } }).read();
  expect(syncs).toEqual(JSON.parse(readFileSync(fixture('syncs.json'), 'utf8')).syncs);

  const [name] = readdirSync(fixture('sync'));
  mkdirSync(join(data, 'sync'));
  copyFileSync(fixture(`sync/${name}`), join(data, 'sync', name));
  const [local, remote] = ['this computer /home/me/site', 'web deploy@web.example.test:22 /srv/site'];
  const there = await SyncState.load(join(data, 'sync'), { source: local, target: remote });
  const back = await SyncState.load(join(data, 'sync'), { source: remote, target: local });
  expect([there.get('css/site.css')?.source, back.get('css/site.css')?.source]).toEqual([
    '918 1700000000250',
    '918 1700000000000',
  ]);
});

test('a sync of more files than one transfer takes resumes a partial file that comes last, and counts each once', async () => {
  const [from, to] = [makeTree({ 'z/big': noise(2_000_000) }), makeTree()];
  const { spec, how } = syncing(from, to);
  const [first, stop, throttle] = [how(), new AbortController(), new Throttle()];
  throttle.bytesPerSecond = 1_000_000;
  const paused = syncOnce(spec, { ...first, throttle }, stop.signal);
  await expect.poll(() => first.tracker.progress.bytesDone).toBeGreaterThan(0);
  stop.abort();
  await paused;
  const [partial] = readdirSync(join(to, 'z'));
  // A second name keeps the inode from being used again, should the partial file be removed.
  const witness = join(makeTree(), 'partial');
  linkSync(join(to, 'z', partial), witness);
  makeTree(Object.fromEntries(Array.from({ length: 10_000 }, (_, index) => [`f${index}`, ''])), from);
  const { progress } = await syncOnce(spec, how());
  expect(progress).toMatchObject({ files: 10_001, copied: 10_001, bytes: 2_000_000, bytesDone: 2_000_000 });
  expect([partial.endsWith('-part'), statSync(join(to, 'z/big')).ino]).toEqual([true, statSync(witness).ino]);
});
