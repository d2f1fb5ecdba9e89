/** Every way in which a sync could destroy something. */
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type Filter, string } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { age, linesOf, problemsOf, syncing } from '../../support/syncs.ts';
import { makeTree, readTree, server } from '../../support/transfers.ts';

const told = (...parts: string[]) => parts.map((part) => expect.stringContaining(part));

describe('deleting', () => {
  test('is opt-in, and comes after every copy', async () => {
    const [from, to] = [makeTree({ 'new/a': 'a', b: 'b' }), makeTree({ 'old/deep/c': 'c', d: 'd' })];
    expect(await syncing(from, to).plan()).toMatchObject({ extras: 2, differences: { length: 3 } });
    const target = server();
    expect(problemsOf(await syncing(from, to, { target, delete: true }).run())).toEqual([]);
    expect(readTree(to)).toEqual(readTree(from));
    const order = target.requests('rename', 'remove', 'rmdir').map(({ name }) => name);
    expect(order).toEqual(['rename', 'rename', 'remove', 'remove', 'rmdir', 'rmdir']);
  });

  test('waits for a copy that failed, which may be the same file under a new name', async () => {
    const [from, to] = [makeTree({ renamed: 'data' }), makeTree({ old: 'data' })];
    const target = server({ filters: [quirks.fullDisk(0)] });
    expect(problemsOf(await syncing(from, to, { target, delete: true }).run())).toEqual(
      told('full', 'nothing was deleted'),
    );
    expect(readTree(to)).toEqual({ old: 'data' });
  });

  test.each([0o000, 0o444])('is never caused by a folder of mode %i that could not be read', async (mode) => {
    const [from, to] = [makeTree({ 'shut/a': 'a' }), makeTree({ 'shut/a': 'a', 'shut/b': 'b', extra: 'x' })];
    chmodSync(join(from, 'shut'), mode);
    onTestFinished(() => chmodSync(join(from, 'shut'), 0o755));
    const outcome = await syncing(from, to, { source: server({ unprivileged: true }), delete: true }).run();
    expect([problemsOf(outcome), readTree(to)]).toEqual([told('Nothing in it'), { 'shut/a': 'a', 'shut/b': 'b' }]);
  });

  test('is never caused by a listing that fails part of the way', async () => {
    const [from, to] = [makeTree({ 'sub/a': 'a' }), makeTree({ 'sub/b': 'b' })];
    let reads = 0;
    const filters = [quirks.refuse(['readdir'], 'failure', ({ path }) => path.endsWith('sub') && reads++ > 0)];
    const outcome = await syncing(from, to, { source: server({ filters }), delete: true }).run();
    expect([outcome.progress.failed, readTree(to)]).toEqual([1, { 'sub/b': 'b' }]);
  });

  test('is never caused by a source that is missing or empty, at the preview or at the run', async () => {
    const [from, to] = [makeTree(), makeTree({ a: 'a', b: 'b' })];
    expect((await syncing(join(from, 'gone'), to, { delete: true }).run()).stopped?.code).toBe('not-found');
    const sync = syncing(from, to, { delete: true });
    expect(problemsOf(await sync.run())).toEqual(told('not mounted'));
    makeTree({ a: 'a' }, from);
    const plan = await sync.plan();
    rmSync(join(from, 'a'));
    expect([linesOf(plan), problemsOf(await sync.confirm(plan))]).toEqual([['delete b'], told('not mounted')]);
    expect(readTree(to)).toEqual({ a: 'a', b: 'b' });
  });

  test('spares excluded files, the folders around them, and what a link leads to', async () => {
    const outside = makeTree({ precious: 'p' });
    const from = makeTree({ keep: 'k', 'a.log': 'new' });
    const to = makeTree({ 'old/deep/x.log': 'x', 'old/deep/y': 'y', 'a.log': 'old!', link: `-> ${outside}` });
    const sync = syncing(from, to, { target: server(), delete: true, exclude: ['*.log'] });
    expect(await sync.lines()).toEqual(['create keep', 'delete link', 'delete old/deep/y']);
    expect(problemsOf(await sync.run())).toEqual([]);
    expect([readTree(to), readTree(outside)]).toEqual([
      { keep: 'k', 'a.log': 'old!', 'old/deep/x.log': 'x' },
      { precious: 'p' },
    ]);
  });

  test('leaves the temporary files of transfers alone, and a file that was moved aside does not count as missing', async () => {
    const [part, aside] = ['.b.0123456789-0.hawser-part', '.a.0123456789-1.hawser-old'];
    const [from, to] = [makeTree({ [aside]: 'a', c: 'c' }), makeTree({ a: 'a', [part]: 'half' })];
    expect(problemsOf(await syncing(from, to, { delete: true }).run())).toEqual(told('put aside'));
    expect(readTree(to)).toEqual({ a: 'a', c: 'c', [part]: 'half' });
  });
});

describe('what changes between the preview and the run', () => {
  test('is not replaced', async () => {
    const from = makeTree({
      edited: 'new text',
      appeared: 'ours',
      linked: 'new text',
      'sub/file': 'ours',
      link: '-> new',
    });
    const [to, outside] = [
      makeTree({ edited: 'old', linked: 'old', sub: '/', link: '-> old' }),
      makeTree({ file: 'old' }),
    ];
    const sync = syncing(from, to, { target: server() });
    const plan = await sync.plan();
    for (const name of ['linked', 'sub', 'link']) rmSync(join(to, name), { recursive: true });
    const theirs = {
      edited: 'theirs',
      appeared: 'theirs',
      linked: `-> ${outside}/file`,
      sub: `-> ${outside}`,
      link: 'theirs',
    };
    makeTree(theirs, to);
    expect((await sync.confirm(plan)).progress).toMatchObject({ failed: 5, copied: 0 });
    expect([readTree(to), readTree(outside)]).toEqual([theirs, { file: 'old' }]);
  });

  test('is not deleted', async () => {
    const [from, outside] = [makeTree({ keep: '' }), makeTree({ file: 'f' })];
    const to = makeTree({ keep: '', edited: 'old', back: 'b', 'filled/a': 'a', 'sub/file': 'f', plain: 'p' });
    age(to, ['sub/file']);
    age(outside, ['file']);
    const sync = syncing(from, to, { target: server(), delete: true });
    const plan = await sync.plan();
    rmSync(join(to, 'sub'), { recursive: true });
    makeTree({ edited: 'theirs', 'filled/b': 'b', sub: `-> ${outside}` }, to);
    makeTree({ back: 'b' }, from);
    await sync.confirm(plan);
    expect(readTree(to)).toEqual({ keep: '', edited: 'theirs', back: 'b', 'filled/b': 'b', sub: `-> ${outside}` });
    expect(readTree(outside)).toEqual({ file: 'f' });
  });

  test('a row that is not ticked keeps its folder, and what waited for that folder’s place', async () => {
    const [from, to] = [makeTree({ x: 'file', 'new/a': 'a' }), makeTree({ 'x/a': 'a', 'x/b': 'b' })];
    const sync = syncing(from, to, { delete: true });
    const plan = await sync.plan();
    expect(linesOf(plan)).toEqual(['create new', 'create new/a', 'delete x', 'delete x/a', 'delete x/b', 'create x']);
    const outcome = await sync.confirm(plan, [undefined, 'target', 'target', undefined, 'target', 'target']);
    expect([problemsOf(outcome), readTree(to)]).toEqual([[], { 'new/a': 'a', 'x/a': 'a' }]);
  });
});

describe('kinds of file', () => {
  test('a link is replaced, never written through, and a folder meets a file only by deleting', async () => {
    const outside = makeTree({ file: 'precious' });
    const from = makeTree({ file: 'new', 'folder/file': 'new', plain: 'new' });
    const to = makeTree({ file: `-> ${outside}/file`, folder: `-> ${outside}`, 'plain/a': 'a' });
    execFileSync('mkfifo', [join(from, 'fifo')]);
    const cautious = await syncing(from, to, { target: server({ cautious: true }) }).run();
    expect(cautious.progress).toMatchObject({ failed: 3, skipped: 1 });
    expect(problemsOf(await syncing(from, to, { target: server() }).run())).toEqual(
      told('fifo', 'Allow deleting', 'Allow deleting'),
    );
    expect(readTree(to)).toEqual({ file: 'new', folder: `-> ${outside}`, 'plain/a': 'a' });
    await syncing(from, to, { target: server(), delete: true }).run();
    expect([readTree(to), readTree(outside)]).toEqual([
      { file: 'new', 'folder/file': 'new', plain: 'new' },
      { file: 'precious' },
    ]);
  });

  test('a replaced file keeps its mode and its other names, and a new one gets its source’s mode and time', async () => {
    const [from, to] = [makeTree({ old: 'newer', run: 'r' }), makeTree({ old: 'old' })];
    chmodSync(join(to, 'old'), 0o640);
    chmodSync(join(from, 'run'), 0o700);
    linkSync(join(to, 'old'), join(to, 'twin'));
    age(from, ['old', 'run']);
    await syncing(from, to, { target: server() }).run();
    const facts = ['old', 'run']
      .map((name) => statSync(join(to, name)))
      .map(({ mode, mtimeMs }) => [mode & 0o777, mtimeMs]);
    expect(facts).toEqual([
      [0o640, 1.6e12],
      [0o700, 1.6e12],
    ]);
    expect(readFileSync(join(to, 'twin'), 'utf8')).toBe('newer');
  });
});

describe('names', () => {
  test('a hostile listing writes nothing outside the folder, and is not trusted for deleting', async () => {
    const [from, outer] = [makeTree({ good: 'g', twice: '/' }), makeTree({ 'to/extra': 'x' })];
    const names = [{ name: '../escape' }, { name: 'twice', kind: 'link' }, { name: 'twice', kind: 'folder' }] as const;
    const source = server({ filters: [quirks.listing(from, [...names, { name: 'good', size: 1 }])] });
    const outcome = await syncing(from, join(outer, 'to'), { source, delete: true }).run();
    expect(problemsOf(outcome)).toEqual(told('leads out', 'twice', 'cannot be trusted'));
    expect(readTree(outer)).toEqual({ 'to/extra': 'x', 'to/good': 'g' });
  });

  test('on a disk that folds names, a change of case is one file, and two files are not made one', async () => {
    const [from, to] = [
      makeTree({ Readme: 'new text', pair: 'one', PAIR: 'two!' }),
      makeTree({ readme: 'old', pair: 'one' }),
    ];
    const fold = (path: Buffer) =>
      Buffer.from(String(path).replace(/(?<=\/)(Readme|PAIR)$/, (name) => name.toLowerCase()));
    const folding: Filter = (request, next) => {
      if (request.first[0] === 0x2f) request.first = fold(request.first);
      if (request.name.endsWith('rename')) request.rest = string(fold(request.rest.subarray(4)));
      return next();
    };
    const sync = syncing(from, to, { target: server({ filters: [folding] }), delete: true });
    expect(problemsOf(await sync.run())).toEqual(told('takes its name for pair'));
    expect([readTree(to), await sync.lines()]).toEqual([{ readme: 'new text', pair: 'one' }, []]);
  });

  test('where only the source folds them, a change of case is a new file and a deletion', async () => {
    const [from, to] = [makeTree({ Readme: 'text' }), makeTree({ readme: 'text' })];
    await syncing(from, to, { delete: true }).run();
    expect(readTree(to)).toEqual({ Readme: 'text' });
  });

  test('a name that Windows forbids is escaped, and recognised the next time', async () => {
    const [from, root] = [makeTree({ 'a:b/x.': 'x' }), makeTree({ 'C:/Users/deploy': '/' })];
    const target = server({ filters: [quirks.windowsRoots(root)] });
    const sync = syncing(from, '/C:/Users/deploy', { target, delete: true, twoWay: true });
    expect(problemsOf(await sync.run())).toEqual([]);
    expect([readTree(root), await sync.lines()]).toEqual([{ 'C:/Users/deploy/a%3Ab/x%2E': 'x' }, []]);
  });

  test('one side inside the other is refused, through a link or by way of another host too', async () => {
    const outer = makeTree({ 'inner/file': 'precious' });
    const [inner, link] = [join(outer, 'inner'), join(makeTree(), 'link')];
    symlinkSync(inner, link);
    for (const [from, to] of [
      [inner, outer],
      [outer, inner],
      [link, outer],
      [outer, outer],
      [outer, join(outer, 'new')],
    ]) {
      expect((await syncing(from, to, { delete: true }).run()).stopped?.code).toBe('invalid-input');
    }
    expect(problemsOf(await syncing(inner, outer, { target: server(), delete: true }).run())).toEqual(
      told('other side itself'),
    );
    expect(readTree(inner)).toEqual({ file: 'precious' });
  });
});

describe('two ways', () => {
  async function synced(options = {}) {
    const files = { both: 'base', left: 'base', right: 'base', 'gone/a': 'base', 'edited-and-gone': 'base' };
    const [from, to] = [makeTree(files), makeTree()];
    age(from, Object.keys(files));
    const sync = syncing(from, to, { target: server(), twoWay: true, delete: true, ...options });
    await sync.run();
    return { from, to, sync };
  }

  test('each change goes across whatever the clocks say, and changes on both sides are conflicts', async () => {
    const { from, to, sync } = await synced();
    makeTree({ both: 'ours', left: 'ours', 'edited-and-gone': 'ours', new: 'ours' }, from);
    makeTree({ both: 'them', right: 'them', new: 'them' }, to);
    // Same sizes and the same second, and a server whose clock is years behind.
    for (const root of [from, to]) age(root, ['both', 'new'], 1_700_000_000);
    age(to, ['right'], 1_000_000_000);
    for (const name of ['gone', 'edited-and-gone']) rmSync(join(to, name), { recursive: true });
    const conflicts = ['conflict both', 'conflict edited-and-gone', 'conflict new'];
    const others = ['<delete gone', '<delete gone/a', 'replace left', '<replace right'];
    expect((await sync.lines()).sort()).toEqual([...conflicts, ...others].sort());
    await sync.run();
    expect(readTree(from)).toEqual({
      both: 'ours',
      left: 'ours',
      right: 'them',
      'edited-and-gone': 'ours',
      new: 'ours',
    });
    expect(readTree(to)).toEqual({ both: 'them', left: 'ours', right: 'them', new: 'them' });
    expect(await sync.lines()).toEqual(conflicts);
  });

  test('with deleting off, what was deleted on one side comes back', async () => {
    const { to, sync } = await synced({ delete: false });
    rmSync(join(to, 'left'));
    expect(await sync.lines()).toEqual(['create left']);
  });

  test.each([
    ['lost', (file: string) => rmSync(file), []],
    [
      'damaged',
      (file: string) => writeFileSync(file, '{"version":1,"folders":[["",[["left",7]]]]}'),
      told('cannot be read'),
    ],
    ['from a newer release', (file: string) => writeFileSync(file, '{"version":2}'), told('newer version')],
  ])('with the state %s, nothing is deleted or picked', async (_, spoil, warnings) => {
    const { from, to, sync } = await synced();
    spoil(join(sync.data, 'sync', readdirSync(join(sync.data, 'sync'))[0]));
    rmSync(join(to, 'left'));
    makeTree({ right: 'edited' }, from);
    age(to, ['both'], 5);
    const plan = await sync.plan();
    expect([linesOf(plan), problemsOf({ notes: plan.problems, stopped: undefined })]).toEqual([
      ['create left', 'conflict right'],
      warnings,
    ]);
  });

  test('a side that has lost all its files is not refilled, and causes no deletions', async () => {
    const { from, to, sync } = await synced();
    const before = readTree(from);
    renameSync(to, join(makeTree(), basename(to)));
    expect(problemsOf(await sync.run())).toEqual(told('may not be mounted'));
    mkdirSync(to);
    expect([problemsOf(await sync.run()), readTree(from), readTree(to)]).toEqual([
      told('may not be mounted'),
      before,
      {},
    ]);
  });
});
