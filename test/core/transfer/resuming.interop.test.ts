import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Journal } from '../../../core/transfer/recovery/journal.ts';
import { discardTransfer } from '../../../core/transfer/transfer.ts';
import type { Filter } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { asRead, copy, here, makeTree, newJournal, noise, readTree, server } from '../../support/transfers.ts';

const MB = 1_000_000;
const BIG = noise(6 * MB);
const never = new AbortController().signal;

function patch(path: string, position: number, text: string) {
  const fd = fs.openSync(path, 'r+');
  fs.writeSync(fd, text, position);
  fs.closeSync(fd);
}

/** Uploads over an old file, and pauses once the server has been sent half. */
async function paused() {
  const [from, folder, journal] = [join(makeTree({ file: BIG }), 'file'), makeTree({ file: 'old' }), newJournal()];
  const stop = new AbortController();
  const halfway: Filter = ({ name, offset }, next) => {
    if (name === 'write' && offset > 3 * MB) stop.abort();
    return next();
  };
  fs.utimesSync(from, 1e9, 1e9);
  const to = join(folder, 'file');
  const options = { requests: 2 };
  const { stopped } = await copy(from, to, {
    target: server({ filters: [halfway] }),
    journal,
    options,
    signal: stop.signal,
  });
  expect([stopped?.code, fs.readFileSync(to, 'utf8')]).toEqual(['cancelled', 'old']);
  const partial = join(folder, fs.readdirSync(folder).find((name) => name !== 'file') as string);
  return { from, to, folder, journal, partial };
}

describe('resuming', () => {
  test('goes on from the acknowledged offset, not from the length of a partial with a hole', async () => {
    const [from, to] = [makeTree({ file: BIG }), makeTree()];
    let hole: number | undefined;
    let resumedAt: number | undefined;
    const losesOneWrite: Filter = async ({ name, offset }, next) => {
      if (name === 'write' && target.opened() > 1) resumedAt ??= offset;
      if (name !== 'write' || target.opened() > 1 || offset < 3 * MB) return next();
      if (hole === undefined) {
        hole = offset;
        return new Promise(() => {});
      }
      const answer = await next();
      target.cut();
      return answer;
    };
    const target = server({ filters: [losesOneWrite] });
    expect((await copy(from, to, { target })).notes).toEqual([]);
    expect(readTree(to)).toEqual(readTree(from));
    expect(resumedAt).toBeGreaterThan(0);
    expect(resumedAt).toBeLessThanOrEqual(hole as number);
  });

  test('a download goes on after a lost connection', async () => {
    const [from, to] = [makeTree({ file: BIG }), makeTree()];
    // A file that has only just been written is read a second time.
    fs.utimesSync(join(from, 'file'), 1e9, 1e9);
    const cutter: Filter = ({ name, offset }, next) => {
      if (name === 'read' && offset > 5 * MB && source.opened() === 1) source.cut();
      return next();
    };
    const source = server({ filters: [cutter] });
    const { progress } = await copy(from, to, { source, options: { requests: 2 } });
    expect([readTree(to), progress.bytesDone, source.opened()]).toEqual([readTree(from), BIG.length, 2]);
    // The file, 1 MiB of samples and the two pieces in flight. Starting afresh would read over 11 MB.
    expect(source.bytes('read')).toBeLessThan(9.5 * MB);
  });

  test('a later run sends only the rest, and leaves nothing behind', async () => {
    const [{ from, to, folder, journal }, target] = [await paused(), server()];
    await copy(from, to, { target, journal });
    expect([readTree(folder), fs.readdirSync(journal.folder)]).toEqual([asRead({ file: BIG }), []]);
    expect(target.bytes('write')).toBeLessThan(3 * MB);
  });

  test.each([
    ['the partial was changed', ({ partial }) => patch(partial, 1_234_567, 'x')],
    ['the partial was cut short', ({ partial }) => fs.truncateSync(partial, MB)],
    ['the partial has gone', ({ partial }) => fs.rmSync(partial)],
    ['the source has grown', ({ from }) => fs.appendFileSync(from, 'more')],
    [
      'the source was changed, and given its old time',
      ({ from }) => {
        patch(from, 1_234_567, 'x');
        fs.utimesSync(from, 1e9, 1e9);
      },
    ],
  ])('starts afresh if %s', async (_, change) => {
    const state = await paused();
    change(state);
    expect((await copy(state.from, state.to, { target: server(), journal: state.journal })).notes).toEqual([]);
    expect(readTree(state.folder)).toEqual(asRead({ file: fs.readFileSync(state.from) }));
  });

  test('cancelling leaves the old file and nothing else', async () => {
    const { folder, journal } = await paused();
    expect(await discardTransfer(server(), journal, never)).toEqual([]);
    expect([readTree(folder), fs.readdirSync(journal.folder)]).toEqual([{ file: 'old' }, []]);
  });

  test('a stop while every piece is in flight replaces nothing, and a later run sends none again', async () => {
    const [from, to, journal] = [makeTree({ file: BIG }), makeTree({ file: 'old' }), newJournal()];
    const stop = new AbortController();
    const atTheEnd: Filter = ({ name, offset }, next) => {
      if (name === 'read' && offset === BIG.length) stop.abort();
      return next();
    };
    const { stopped } = await copy(from, to, { source: server({ filters: [atTheEnd] }), journal, signal: stop.signal });
    expect([stopped?.code, readTree(to).file]).toEqual(['cancelled', 'old']);
    const { notes, progress } = await copy(from, to, { source: server(), journal });
    expect([notes, progress.bytesSent, readTree(to)]).toEqual([[], 0, readTree(from)]);
  });

  test('a retry sends what failed, and asks nothing about what arrived or was answered', async () => {
    const [from, to] = [makeTree({ good: 'good', bad: 'bad', taken: 'new' }), makeTree({ taken: 'old' })];
    let questions = 0;
    const ask = async () => ({ answer: questions++ === 0 ? ('keep-both' as const) : ('skip' as const) });
    const spec = { journal: { ...newJournal(), retryable: true }, options: { conflicts: 'ask' as const }, ask };
    const refusing = server({ filters: [quirks.refuse(['write'], 'failure', ({ path }) => path.includes('/.bad.'))] });
    expect((await copy(from, to, { ...spec, target: refusing })).progress.failed).toBe(1);
    const target = server();
    expect((await copy(from, to, { ...spec, target })).progress).toMatchObject({ failed: 0, copied: 3 });
    expect([questions, target.bytes('write')]).toEqual([1, 3]);
    expect(readTree(to)).toEqual({ good: 'good', bad: 'bad', taken: 'old', 'taken (2)': 'new' });
  });

  test('gives up on a server that dies at the same point every time', async () => {
    const dies: Filter = ({ name }, next) => {
      if (name === 'write') target.cut();
      return next();
    };
    const target = server({ filters: [dies] });
    const { stopped } = await copy(makeTree({ file: 'x' }), makeTree(), { target });
    expect(stopped?.message).toMatch(/6 times in a row with no progress/);
  });

  test('appends to another program’s partial file only if that is the start of the source', async () => {
    const [from, to] = [makeTree({ good: BIG, bad: BIG }), makeTree({ good: BIG.subarray(0, 5 * MB), bad: 'other' })];
    const target = server();
    expect((await copy(from, to, { target, options: { conflicts: 'append' } })).progress.failed).toBe(1);
    expect([readTree(to), target.bytes('write')]).toEqual([asRead({ good: BIG, bad: 'other' }), MB]);
  });

  test('works past 4 GiB', async () => {
    const [size, offset] = [2 ** 32 + MB, 2 ** 32 - MB];
    const [source, folder, journal] = [makeTree({ huge: '' }), makeTree({ partial: '' }), newJournal()];
    const [from, to, path] = [join(source, 'huge'), join(folder, 'huge'), join(folder, 'partial')];
    // Both files are holes up to the offset, so only the last two megabytes exist and travel.
    fs.truncateSync(from, offset);
    fs.appendFileSync(from, BIG.subarray(0, 2 * MB));
    fs.utimesSync(from, 1e9, 1e9);
    fs.truncateSync(path, offset);
    const earlier = await Journal.open(journal.folder, journal.job);
    earlier.set({ kind: 'temporary', path, checkpoint: { from, to, size, modified: 1e12, offset } });
    earlier.close(true);
    expect(
      (await copy(from, to, { source: server({ id: 'one' }), target: server({ id: 'two' }), journal })).notes,
    ).toEqual([]);
    const tail = Buffer.alloc(2 * MB);
    const fd = fs.openSync(to, 'r');
    fs.readSync(fd, tail, 0, tail.length, offset);
    fs.closeSync(fd);
    expect([fs.statSync(to).size, tail.equals(BIG.subarray(0, 2 * MB))]).toEqual([size, true]);
  });

  test('a journal of the first format, torn by a kill, still puts the old files back', async () => {
    const journal = newJournal();
    const folder = makeTree({
      torn: 'half',
      ours: 'new ours',
      '.ours.0123456789-4.hawser-old': 'old ours',
      '.ours.0123456789-5.hawser-part': 'new contents',
      '.torn.0123456789-1.hawser-old': 'old torn',
      '.gone.0123456789-2.hawser-old': 'old gone',
    });
    makeTree(
      { '.small.0123456789-3.hawser-part': 'litter', '.other.abcdefabcd-3.hawser-part': 'not ours', big: 'partial' },
      folder,
    );
    const text = fs.readFileSync(new URL('../../fixtures/store/transfer-journal.jsonl', import.meta.url), 'utf8');
    fs.writeFileSync(
      join(journal.folder, 'fe520676b1a1d93d.0123456789.free.jsonl'),
      text.replaceAll('/target', folder),
    );
    // Nothing says what was being written to `torn`, so both its versions stay.
    const [{ message }, ...more] = await discardTransfer(here, journal, never);
    expect(more).toEqual([]);
    expect(readTree(folder)).toEqual({
      torn: 'half',
      [/torn\.\S+-old/.exec(message)?.[0] ?? '']: 'old torn',
      ours: 'old ours',
      gone: 'old gone',
      '.other.abcdefabcd-3.hawser-part': 'not ours',
    });
  });
});
