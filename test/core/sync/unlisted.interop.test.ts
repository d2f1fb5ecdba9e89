/** A name that a listing leaves out may exist all the same. OpenSSH omits whatever it cannot `lstat`. */
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { type Filter, status } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { linesOf, problemsOf, syncing } from '../../support/syncs.ts';
import { makeTree, readTree, server } from '../../support/transfers.ts';

/** A server on which `kill` makes a path behave as a dead mount: it is not listed, and every request for it fails. */
function withDeadMounts(answer: Parameters<typeof status>[0] = 'failure') {
  const dead = new Set<string>();
  const filter: Filter = ({ path }, next) =>
    [...dead].some((mount) => `${path}/`.startsWith(`${mount}/`)) ? status(answer) : next();
  function kill(path: string) {
    const hidden = join(makeTree(), 'hidden');
    renameSync(path, hidden);
    dead.add(path);
    return () => {
      renameSync(hidden, path);
      dead.delete(path);
    };
  }
  return { endpoint: server({ filters: [filter] }), dead, kill };
}

const missingIsFailure: Filter = async ({ name }, next) => {
  const answer = await next();
  return name.endsWith('stat') && answer.type === 101 && answer.body.readUInt32BE(0) === 2 ? status('failure') : answer;
};

describe('a deletion', () => {
  test.each(['failure', 'denied', 'unsupported'] as const)(
    'is neither planned nor done when the source answers "%s" for the name',
    async (answer) => {
      const [from, to] = [makeTree({ a: 'a', 'nas/x': 'x' }), makeTree({ a: 'a', 'nas/x': 'x', old: 'o' })];
      const { endpoint, kill } = withDeadMounts(answer);
      kill(join(from, 'nas'));
      const sync = syncing(from, to, { source: endpoint, delete: true });
      expect(await sync.lines()).toEqual(['delete old']);
      const outcome = await sync.run();
      expect([outcome.progress.failed, readTree(to)]).toEqual([1, { a: 'a', 'nas/x': 'x' }]);
      expect(problemsOf(outcome)[0]).toContain(`${to}/nas was kept`);
    },
  );

  test('is not done for a file that the source hides from its listing', async () => {
    const [from, to] = [makeTree({ a: 'a', hidden: 'h' }), makeTree({ a: 'a', hidden: 'h' })];
    const source = server({ filters: [quirks.listing(from, [{ name: 'a', size: 1 }])] });
    const { progress } = await syncing(from, to, { source, delete: true }).run();
    expect([progress.failed, readTree(to)]).toEqual([1, { a: 'a', hidden: 'h' }]);
  });

  test('is confirmed again after the preview, for each file of a folder', async () => {
    const [from, to] = [makeTree({ a: 'a' }), makeTree({ a: 'a', 'old/kept': 'k', 'old/gone': 'g', file: 'f' })];
    const { endpoint, dead } = withDeadMounts();
    const sync = syncing(from, to, { source: endpoint, delete: true });
    const plan = await sync.plan();
    dead.add(join(from, 'old/kept')).add(join(from, 'file'));
    const { progress } = await sync.confirm(plan);
    expect([progress.failed, readTree(to)]).toEqual([2, { a: 'a', 'old/kept': 'k', file: 'f' }]);
  });

  test('that makes way for another kind of file needs that file to be found by name', async () => {
    const [from, to] = [makeTree({ x: 'file' }), makeTree({ 'x/a': 'a' })];
    const source = server({ filters: [quirks.refuse(['lstat'], 'failure', ({ path }) => path === join(from, 'x'))] });
    const { progress } = await syncing(from, to, { source, delete: true }).run();
    expect([progress.failed > 0, readTree(to)]).toEqual([true, { 'x/a': 'a' }]);
  });

  test('follows a change of letter case on a source that ignores case', async () => {
    const [from, to] = [makeTree({ Readme: 'text', 'Docs/b': 'b' }), makeTree({ readme: 'text', 'docs/b': 'b' })];
    const folding: Filter = (request, next) => {
      if (request.name === 'lstat') {
        request.first = Buffer.from(request.path.replace('/readme', '/Readme').replace('/docs', '/Docs'));
      }
      return next();
    };
    const outcome = await syncing(from, to, { source: server({ filters: [folding] }), delete: true }).run();
    expect([problemsOf(outcome), readTree(to)]).toEqual([[], readTree(from)]);
  });

  test('is not carried across by a two-way sync', async () => {
    const [from, to] = [makeTree({ a: 'a', 'nas/x': 'x' }), makeTree()];
    const { endpoint, kill } = withDeadMounts();
    const sync = syncing(from, to, { target: endpoint, twoWay: true, delete: true });
    await sync.run();
    kill(join(to, 'nas'));
    expect([(await sync.run()).progress.failed, readTree(from)]).toEqual([1, { a: 'a', 'nas/x': 'x' }]);
  });
});

test('the remembered state of a folder outlasts its being unlisted', async () => {
  const [from, to] = [makeTree({ a: 'a', 'nas/x': 'x' }), makeTree()];
  const { endpoint, kill } = withDeadMounts();
  const sync = syncing(from, to, { target: endpoint, twoWay: true, delete: true });
  await sync.run();
  const revive = kill(join(to, 'nas'));
  rmSync(join(from, 'nas'), { recursive: true });
  expect((await sync.run()).progress.failed).toBe(1);
  revive();
  expect(linesOf(await sync.plan())).toEqual(['delete nas', 'delete nas/x']);
});

test('without deleting, a source folder that has become unreadable still fails the sync', async () => {
  const [from, to] = [makeTree({ a: 'a', 'nas/x': 'x' }), makeTree({ 'nas/x': 'x' })];
  const { endpoint, kill } = withDeadMounts();
  kill(join(from, 'nas'));
  expect((await syncing(from, to, { source: endpoint }).run()).progress).toMatchObject({ copied: 1, failed: 1 });
});

describe('a server that answers "failure" for every missing name', () => {
  test('can be synced from without deleting, and causes no deletion', async () => {
    const [from, to] = [makeTree({ a: 'a' }), makeTree({ extra: 'e' })];
    const source = server({ filters: [missingIsFailure] });
    expect(problemsOf(await syncing(from, to, { source }).run())).toEqual([]);
    const { progress } = await syncing(from, to, { source, delete: true }).run();
    expect([progress.failed, readTree(to)]).toEqual([1, { a: 'a', extra: 'e' }]);
  });

  test('gets new folders', async () => {
    const [from, to] = [makeTree(), join(makeTree(), 'new')];
    mkdirSync(join(from, 'sub'));
    const outcome = await syncing(from, to, { target: server({ filters: [missingIsFailure] }) }).run();
    expect([problemsOf(outcome), readTree(to)]).toEqual([[], { sub: '/' }]);
  });
});
