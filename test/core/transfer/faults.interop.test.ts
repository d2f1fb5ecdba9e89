/** The central promise: whatever fails, and whenever, the user ends up with the old file or the whole new one. */
import { cpSync, existsSync, linkSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { discardTransfer } from '../../../core/transfer/transfer.ts';
import { HawserError } from '../../../core/wire/errors.ts';
import { scratch } from '../../support/scratch.ts';
import { type Filter, status } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { asRead, copy, makeTree, newJournal, noise, readTree, server } from '../../support/transfers.ts';

/** How many points of failure each case tries. Set it to 1000 to try every one. */
const POINTS = Number(process.env.FAULT_POINTS ?? 8);

const NEW = { small: 'new', 'in/big': noise(600_000), fresh: 'fresh', 'in/fresh': noise(300_000, 2), link: '-> small' };
const OLD = { small: 'old small', 'in/big': noise(700_000, 3), link: '-> elsewhere' };
const [WHOLE, BEFORE] = [asRead(NEW), asRead(OLD)];

interface Way {
  filters?: Filter[];
  linked?: boolean;
  cautious?: boolean;
  move?: boolean;
  /** No reader can ever see anything but the old file or the new one. */
  atomic?: boolean;
}

const WAYS: [string, Way][] = [
  ['by rename', { atomic: true }],
  ['in a move', { atomic: true, move: true }],
  ['without posix-rename', { filters: [quirks.noExtensions] }],
  ['in place, by copy-data', { linked: true }],
  ['in place, streamed', { linked: true, filters: [quirks.noExtensions] }],
  ['in cautious mode', { cautious: true }],
];

function setUp({ filters = [], linked, cautious, move }: Way, fault?: Filter) {
  const withoutLinks = (tree) =>
    Object.fromEntries(Object.entries(tree).filter(([name]) => !cautious || name !== 'link'));
  const [from, to, journal] = [makeTree(withoutLinks(NEW)), makeTree(withoutLinks(OLD)), newJournal()];
  if (linked) for (const name of ['small', 'in/big']) linkSync(join(to, name), join(scratch(), 'twin'));
  const healthy = () => server({ filters, cautious });
  const target = server({ filters: [...(fault ? [fault] : []), ...filters], cautious });
  const run = (through = target) => copy(from, to, { target: through, journal, options: { move } });
  return { from, to, journal, target, healthy, run, whole: withoutLinks(WHOLE), before: withoutLinks(BEFORE) };
}

type Case = ReturnType<typeof setUp>;

/** Each name holds its old contents or its new. With `tidy` there are no other names, and no data files are left. */
function expectOldOrNew({ from, to, whole, before, journal }: Case, tidy: boolean) {
  const found = readTree(to);
  const left = existsSync(from) ? readTree(from) : {};
  for (const name of Object.keys(whole)) {
    expect([whole[name], before[name]], name).toContain(found[name]);
    expect([found[name], left[name]], `the only copy of ${name}`).toContain(whole[name]);
  }
  if (!tidy) return;
  expect(Object.keys(found).filter((name) => !(name in whole))).toEqual([]);
  expect(readdirSync(journal.folder)).toEqual([]);
}

/** Runs `strike` at request number `point`, before the server gets it or after it has been carried out. */
function at(point: number, strike: () => void): Filter {
  let seen = 0;
  return async ({ name }, next) => {
    if (name === 'init' || seen++ !== Math.floor(point / 2)) return next();
    if (point % 2 === 1) await next();
    strike();
    return status('failure');
  };
}

function faultTests(_: string, way: Way) {
  async function eachPoint(seed: number, check: (point: number) => Promise<void>) {
    const rehearsal = setUp(way);
    await rehearsal.run();
    const all = Array.from({ length: rehearsal.target.requests().length * 2 }, (_, index) => index);
    const count = Math.min(POINTS, all.length);
    const [points] = await fc.sample(fc.shuffledSubarray(all, { minLength: count, maxLength: count }), {
      seed,
      numRuns: 1,
    });
    for (const point of points) await check(point);
  }

  test('everything arrives after a lost connection', () =>
    eachPoint(1, async (point) => {
      const state: Case = setUp(
        way,
        at(point, () => state.target.cut()),
      );
      expect(await state.run(), `point ${point}`).toMatchObject({ stopped: undefined, progress: { failed: 0 } });
      expect(readTree(state.to), `point ${point}`).toEqual(state.whole);
      expectOldOrNew(state, true);
    }));

  test('after a kill the next run finishes, or cancelling brings the old files back', () =>
    eachPoint(2, async (point) => {
      // A killed process does nothing more: the server stays away, and the journal is put back as it was at that moment.
      const frozen = scratch();
      let killed = false;
      const state: Case = setUp(
        way,
        at(point, () => {
          killed = true;
          cpSync(state.journal.folder, frozen, { recursive: true });
          state.target.cut();
        }),
      );
      const gone = () => Promise.reject(new HawserError('refused', 'Killed.'));
      const { stopped } = await state.run({
        ...state.target,
        open: (signal) => (killed ? gone() : state.target.open(signal)),
      });
      // The last requests only close what was read, and the job does not wait for them.
      if (!stopped) return expectOldOrNew(state, true);
      rmSync(state.journal.folder, { recursive: true });
      for (const name of readdirSync(frozen)) {
        if (name.startsWith('lock.')) rmSync(join(frozen, name));
        else renameSync(join(frozen, name), join(frozen, name.replace(/[^.]*\.jsonl$/, 'free.jsonl')));
      }
      renameSync(frozen, state.journal.folder);
      if (way.atomic) expectOldOrNew(state, false);
      if (point % 4 < 2) {
        expect((await state.run(state.healthy())).notes, `point ${point}`).toEqual([]);
        expect(readTree(state.to), `point ${point}`).toEqual(state.whole);
      } else await discardTransfer(state.healthy(), state.journal, new AbortController().signal);
      expectOldOrNew(state, true);
    }));

  test('a disk that is full for a moment fails one file, and leaves it as it was', async () => {
    for (const point of await fc.sample(fc.nat(way.linked ? 12 : 6), { seed: 3, numRuns: Math.min(POINTS / 2, 30) })) {
      let seen = 0;
      const writes = ['write', 'copy-data', 'fsync'];
      const state = setUp(
        way,
        quirks.refuse(writes, 'failure', () => seen++ === point),
      );
      expect((await state.run()).progress.failed, `point ${point}`).toBe(seen > point ? 1 : 0);
      expectOldOrNew(state, true);
    }
  });
}

describe.each(WAYS.slice(0, 1))('%s', faultTests);
describe.each(WAYS.slice(1))('%s', { tags: 'release' }, faultTests);
