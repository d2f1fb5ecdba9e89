/** Copies that could be taken for good ones. */
import { appendFileSync, chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import type { Filter } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { asRead, copy, makeTree, noise, readTree, server } from '../../support/transfers.ts';

const BIG = noise(1_500_000);

/** Copies `BIG` over an old file, and calls `meddle` once its start has been read. */
async function copyMeddled(meddle: (path: string) => void) {
  const [from, folder] = [join(makeTree({ file: BIG }), 'file'), makeTree({ file: 'old' })];
  let meddled = false;
  const filter: Filter = async ({ name }, next) => {
    const answer = await next();
    if (name === 'read' && !meddled) meddle(from);
    meddled ||= name === 'read';
    return answer;
  };
  const { notes } = await copy(from, join(folder, 'file'), { source: server({ filters: [filter] }) });
  return { notes: notes.map(({ kind }) => kind), tree: readTree(folder) };
}

test('a source that is written afresh and longer does not arrive torn, but a growing log arrives', async () => {
  const rewritten = await copyMeddled((path) => writeFileSync(path, noise(1_600_000, 2), { flag: 'r+' }));
  expect(rewritten).toEqual({ notes: ['failed'], tree: { file: 'old' } });
  const grown = await copyMeddled((path) => appendFileSync(path, 'more'));
  expect(grown).toEqual({ notes: ['warning'], tree: asRead({ file: Buffer.concat([BIG, Buffer.from('more')]) }) });
});

test('a folder that may be read but not entered fails, rather than arriving empty', async () => {
  const [from, to] = [makeTree({ 'shut/file': 'data', empty: '/' }), makeTree()];
  chmodSync(join(from, 'shut'), 0o444);
  onTestFinished(() => chmodSync(join(from, 'shut'), 0o755));
  const { notes } = await copy(from, to, { source: server({ unprivileged: true }) });
  expect(notes).toMatchObject([{ kind: 'failed', code: 'permission-denied', path: join(from, 'shut') }]);
});

test('verifying reads a file back from a server that does not tell its size', async () => {
  const [from, folder] = [join(makeTree({ file: 'new' }), 'file'), makeTree({ file: 'old' })];
  const damage: Filter = ({ name, rest }, next) => {
    if (name === 'write') rest[12] ^= 1;
    return next();
  };
  const target = server({ filters: [quirks.noAttributes(), damage] });
  const { notes } = await copy(from, join(folder, 'file'), { target, options: { verify: true } });
  expect([notes[0].message, readTree(folder)]).toEqual([expect.stringContaining('differs'), { file: 'old' }]);
});

test.each([
  ['source', 'open'],
  ['source', 'opendir'],
  ['source', 'remove'],
  ['target', 'open'],
  ['target', 'mkdir'],
])('a denial names the end that made it: the %s refuses %s', async (end, request) => {
  const ends = { source: server({ id: 'one' }), target: server({ id: 'two' }) };
  ends[end] = server({ id: 'denying', filters: [quirks.refuse([request])] });
  const { notes } = await copy(makeTree({ file: 'data' }), join(makeTree(), 'copy'), {
    ...ends,
    options: { move: true },
  });
  expect(notes).toMatchObject([{ kind: 'failed', deniedEnd: end }]);
});
