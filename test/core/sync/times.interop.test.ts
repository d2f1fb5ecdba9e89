/** The times that a sync gives, and those that it must not believe. */
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Filter } from '../../support/sftp-pipe.ts';
import { age, problemsOf, syncing } from '../../support/syncs.ts';
import { makeTree, readTree, server } from '../../support/transfers.ts';

/** OpenSSH sends flags, size, owner, mode, access time and modification time, in 32 bytes. */
const ATTRIBUTE_BYTES = 32;

const constantTime =
  (seconds: number): Filter =>
  async ({ name }, next) => {
    const answer = await next();
    const { type, body } = answer;
    if (type === 105) body.writeUInt32BE(seconds, ATTRIBUTE_BYTES - 4);
    for (let at = 4; name === 'readdir' && type === 104 && at < body.length;) {
      at += 4 + body.readUInt32BE(at);
      at += 4 + body.readUInt32BE(at) + ATTRIBUTE_BYTES;
      body.writeUInt32BE(seconds, at - 4);
    }
    return answer;
  };

describe.each([0, 315_532_800])('a server that gives every time as %i', (seconds) => {
  async function synced(side: 'source' | 'target', rules = {}) {
    const [from, to] = [makeTree({ a: 'one', 'sub/b': 'one' }), makeTree()];
    const sync = syncing(from, to, { [side]: server({ filters: [constantTime(seconds)] }), ...rules });
    expect([problemsOf(await sync.run()), await sync.lines()]).toEqual([[], []]);
    return { from, to, sync };
  }

  test('has an edit of the same size fetched', async () => {
    const { from, to, sync } = await synced('source');
    makeTree({ 'sub/b': 'two' }, from);
    expect([(await sync.run()).progress.copied, readTree(to)]).toEqual([1, readTree(from)]);
  });

  test('does not pass that time on to the copies', async () => {
    const { to } = await synced('source');
    for (const name of ['a', 'sub']) expect(statSync(join(to, name)).mtimeMs).toBeGreaterThan(1.6e12);
  });

  test('has an edit of the same size noticed when it is the target', async () => {
    const { to, sync } = await synced('target');
    makeTree({ a: 'two' }, to);
    expect(await sync.lines()).toEqual(['replace a']);
  });

  test('has its edit carried across by a two-way sync', async () => {
    const { to, sync } = await synced('target', { twoWay: true });
    makeTree({ a: 'two' }, to);
    expect(await sync.lines()).toEqual(['<replace a']);
  });

  test('loses no edit to a change or a deletion on the other side of a two-way sync', async () => {
    const { from, to, sync } = await synced('target', { twoWay: true, delete: true });
    makeTree({ a: 'two', 'sub/b': 'two' }, to);
    makeTree({ a: 'longer' }, from);
    rmSync(join(from, 'sub/b'));
    expect(await sync.lines()).toEqual(['conflict a', 'conflict sub/b']);
  });
});

test.each(['source', 'target'])('a new folder gets its source’s time, with a server as the %s', async (side) => {
  const [from, to] = [makeTree({ 'a/b/file': 'f', empty: '/' }), join(makeTree(), 'new')];
  const folders = ['', 'a', 'a/b', 'empty'];
  age(from, folders);
  await syncing(from, to, { [side]: server() }).run();
  expect(folders.map((name) => statSync(join(to, name)).mtimeMs)).toEqual(Array(4).fill(1.6e12));
});

test.each([
  ['the same size', 'two'],
  ['another size', 'longer'],
])('a source edited to %s after the preview is sent as it is now, once', async (_, text) => {
  const [from, to] = [makeTree({ a: 'one' }), makeTree()];
  age(from, ['a']);
  const sync = syncing(from, to, { target: server() });
  const plan = await sync.plan();
  makeTree({ a: text }, from);
  age(from, ['a'], 1_700_000_000);
  expect(problemsOf(await sync.confirm(plan))).toEqual([]);
  expect([readTree(to), statSync(join(to, 'a')).mtimeMs, await sync.lines()]).toEqual([{ a: text }, 1.7e12, []]);
});

test('a source that has become a link since the preview is not read through', async () => {
  const [from, to, outside] = [makeTree({ a: 'one' }), makeTree(), makeTree({ private: 'key' })];
  const sync = syncing(from, to);
  const plan = await sync.plan();
  rmSync(join(from, 'a'));
  makeTree({ a: `-> ${outside}/private` }, from);
  expect([(await sync.confirm(plan)).progress.failed, readTree(to)]).toEqual([1, {}]);
});
