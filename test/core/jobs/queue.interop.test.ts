import { copyFileSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { TransferQueue } from '../../../core/jobs/queue.ts';
import { THIS_COMPUTER } from '../../../core/store/target.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { scratch } from '../../support/scratch.ts';
import { asRead, makeTree, noise, readTree } from '../../support/transfers.ts';

const BIG = noise(2_000_000);

/** A queue of copies on this computer, too slow to end one until its limit is lifted. */
function openQueue(data = scratch('data')) {
  const noHosts = () => Promise.reject(new Error('no hosts here'));
  const queue = new TransferQueue({ ...thisMachine(), env: { HAWSER_HOME: data } }, { files: noHosts, find: noHosts });
  queue.throttle.bytesPerSecond = 20_000;
  onTestFinished(() => queue.close());
  const add = (from: string, folder: string) =>
    queue.start({ from: { ...THIS_COMPUTER, paths: [from] }, to: { ...THIS_COMPUTER, path: folder } });
  const states = () => queue.views().map(({ name, status }) => `${name} ${status}`);
  return { queue, add, states, data };
}

test('jobs wait their turn in the order chosen, and a cancelled one leaves nothing', async () => {
  const [{ queue, add, states }, from, to] = [openQueue(), makeTree({ a: BIG, b: BIG, c: BIG, d: BIG }), makeTree()];
  const changed = new Set<string>();
  queue.folderChanged.on(({ path }) => changed.add(path));
  const ids: string[] = [];
  for (const name of 'abcd') ids.push(await add(join(from, name), to));
  expect(states()).toEqual(['a running', 'b running', 'c waiting', 'd waiting']);
  await queue.reorder(ids[3], ids[2]);
  await expect.poll(() => queue.views()[0].progress.bytesDone).toBeGreaterThan(0);
  await queue.cancel(ids[0]);
  expect(states()).toEqual(['a cancelled', 'b running', 'd running', 'c waiting']);
  queue.throttle.bytesPerSecond = undefined;
  await Promise.all(ids.map((id) => queue.ended(id)));
  expect(readTree(to)).toEqual(asRead({ b: BIG, c: BIG, d: BIG }));
  await expect.poll(() => [...changed]).toEqual([to]);
});

test('a cancelled job names its partial file if the folder has been renamed', async () => {
  const [{ queue, add }, from, to] = [openQueue(), makeTree({ file: BIG }), makeTree({ site: '/' })];
  const id = await add(join(from, 'file'), join(to, 'site'));
  await expect.poll(() => queue.views()[0].progress.bytesDone).toBeGreaterThan(0);
  await queue.pause(id);
  renameSync(join(to, 'site'), join(to, 'moved'));
  await queue.cancel(id);
  expect((await queue.ended(id)).cleanupWarning).toContain(readdirSync(join(to, 'moved'))[0]);
});

test('a job is paused by quitting, is not taken by a second app meanwhile, and resumes in the next', async () => {
  const [first, from, to] = [openQueue(), makeTree({ file: BIG }), makeTree()];
  const id = await first.add(join(from, 'file'), to);
  await expect.poll(() => first.queue.views()[0].progress.bytesDone).toBeGreaterThan(0);
  const rival = openQueue(first.data);
  await rival.queue.close();
  expect(rival.states()).toEqual([]);
  await first.queue.close();

  const { queue, states } = openQueue(first.data);
  await expect.poll(states).toEqual(['file paused']);
  queue.throttle.bytesPerSecond = undefined;
  await queue.resume();
  expect((await queue.ended(id)).progress.bytesSent).toBeLessThan(BIG.length);
  expect(readTree(to)).toEqual(asRead({ file: BIG }));
});

test('a failed job has a report, can be retried, and ends in the history', async () => {
  const [{ queue, add, data }, from, to] = [openQueue(), makeTree({ file: 'x' }), join(makeTree(), 'missing')];
  const id = await add(join(from, 'file'), to);
  expect(await queue.ended(id)).toMatchObject({ status: 'failed', error: { code: 'not-found' } });
  expect((await queue.report(id)).notes).toMatchObject([
    { kind: 'failed', message: `The folder ${to} does not exist.` },
  ]);
  mkdirSync(to);
  await queue.retry(id);
  expect([(await queue.ended(id)).status, readTree(to)]).toEqual(['done', { file: 'x' }]);
  await queue.dismiss();
  expect([queue.views(), await queue.history()]).toMatchObject([[], [{ id, status: 'done' }]]);
  await queue.clearHistory();
  expect([await queue.history(), readdirSync(join(data, 'transfers'))]).toEqual([[], []]);
});

test('a queue of the first format opens', async () => {
  const data = scratch('data');
  copyFileSync(new URL('../../fixtures/store/transfers.json', import.meta.url), join(data, 'transfers.json'));
  const { queue, states } = openQueue(data);
  await expect.poll(states).toEqual(['site paused']);
  expect(await queue.history()).toMatchObject([{ name: 'dump.sql', status: 'done', from: { label: 'web' } }]);
});

test('removing a failed job from the list cleans up its unfinished files first', async () => {
  const [{ queue, add, data }, to] = [openQueue(), makeTree({ 'taken/file': 'x' })];
  const id = await add(makeTree({ file: 'x' }), join(to, 'taken/file'));
  expect((await queue.ended(id)).status).toBe('failed');
  await queue.dismiss(id);
  await expect.poll(() => queue.views()).toEqual([]);
  expect(readdirSync(join(data, 'transfers'))).toEqual([`report-${id}.json`]);
});
