/** What a later run or a cancel may do to a file that a killed run was writing under its real name. */
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { discardTransfer } from '../../../core/transfer/transfer.ts';
import { HawserError } from '../../../core/wire/errors.ts';
import type { Filter, SftpRequest } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { asRead, copy, makeTree, newJournal, noise, readTree, server } from '../../support/transfers.ts';

const [NEW, OLD] = [noise(600_000), noise(700_000, 2)];
const THEIRS = 'somebody else’s work';
const never = new AbortController().signal;

interface Way {
  old?: Buffer;
  linked?: boolean;
  cautious?: boolean;
  filters?: Filter[];
  /** The last request that the server carries out. */
  last(request: SftpRequest): boolean;
}

const midway = ({ name, path, offset }: SftpRequest) => name === 'write' && path.endsWith('/file') && offset > 0;
const IN_PLACE: Way = { old: OLD, linked: true, filters: [quirks.noExtensions], last: midway };
const DIRECT: Way = { cautious: true, last: midway };
const AT_OPEN: Way = { cautious: true, last: ({ name }) => name === 'open' };
const ASIDE: Way = { old: OLD, filters: [quirks.noExtensions], last: ({ name }) => name === 'rename' };
const STAGED: Way = {
  old: OLD,
  linked: true,
  last: ({ name, path }) => name === 'copy-data' && path.endsWith('-part'),
};

/** A server that goes away after `way.last`, and stays away unless `returns`. */
async function interrupted({ old, linked, cautious, filters = [], last }: Way, returns?: (to: string) => void) {
  const [from, folder] = [join(makeTree({ file: NEW }), 'file'), makeTree(old ? { file: old } : {})];
  const [to, journal] = [join(folder, 'file'), newJournal()];
  if (linked) fs.linkSync(to, join(makeTree(), 'twin'));
  let [struck, back] = [false, false];
  const strike: Filter = async (request, next) => {
    back ||= struck && request.name === 'init';
    if (struck) return back ? next() : new Promise(() => {});
    struck = last(request);
    if (!struck) return next();
    const answer = await next();
    returns?.(to);
    dying.cut();
    return answer;
  };
  const dying = server({ filters: [strike, ...filters], cautious });
  const open = (signal) =>
    struck && !returns ? Promise.reject(new HawserError('refused', 'Gone.')) : dying.open(signal);
  const outcome = await copy(from, to, {
    target: { ...dying, open },
    journal,
    options: { conflicts: returns && 'skip' },
  });
  expect(outcome.stopped?.code).toBe(returns ? undefined : 'refused');
  const target = (more: Filter[] = []) => server({ filters: [...more, ...filters], cautious });
  return {
    ...{ from, to, folder, journal, outcome },
    cancel: (more?: Filter[]) => discardTransfer(target(more), journal, never),
    resume: (more?: Filter[]) => copy(from, to, { target: target(more), journal }),
  };
}

/** The contents of the copies that a message names. */
const keptIn = (message: string) =>
  [...message.matchAll(/\/\S*\/file\.\S*hawser-(?:old|found)/g)].map(([path]) => fs.readFileSync(path));

describe('a file that somebody has written since the kill', () => {
  const replacements: [string, Way][] = [
    ['in place', IN_PLACE],
    ['in place, from a temporary file', STAGED],
    ['between two renames', ASIDE],
  ];

  test.each(replacements)('%s: cancelling leaves it, and names the old contents', async (_, way) => {
    const { to, cancel } = await interrupted(way);
    fs.writeFileSync(to, THEIRS);
    const notes = await cancel();
    expect(fs.readFileSync(to, 'utf8')).toBe(THEIRS);
    expect(notes).toMatchObject([{ kind: 'failed' }]);
    expect(keptIn(notes[0].message).map((kept) => kept.equals(OLD))).toEqual([true]);
  });

  test.each([...replacements, ['under its own name', DIRECT]])('%s: resuming keeps a copy', async (_, way) => {
    const { to, resume } = await interrupted(way);
    fs.writeFileSync(to, THEIRS);
    const { notes } = await resume();
    expect(notes).toMatchObject([{ kind: 'warning' }]);
    expect(keptIn(notes[0].message).map((kept) => kept.equals(OLD) || String(kept))).toEqual(
      way.old ? [THEIRS, true] : [THEIRS],
    );
    expect(fs.readFileSync(to).equals(NEW)).toBe(true);
  });

  test('one changed byte is enough, wherever it is', async () => {
    for (const position of [5, OLD.length - 1]) {
      const { to, cancel } = await interrupted(IN_PLACE);
      const theirs = fs.readFileSync(to);
      theirs[position] ^= 1;
      fs.writeFileSync(to, theirs);
      await cancel();
      expect(fs.readFileSync(to).equals(theirs)).toBe(true);
    }
  });

  test('a short one under its own name is not removed', async () => {
    const { to, folder, cancel } = await interrupted(DIRECT);
    fs.writeFileSync(to, THEIRS);
    expect([await cancel(), readTree(folder)]).toMatchObject([[{ kind: 'warning' }], { file: THEIRS }]);
  });

  test('a resume stops if no copy of it can be made', async () => {
    const { to, resume } = await interrupted(DIRECT);
    fs.writeFileSync(to, THEIRS);
    const { stopped } = await resume([quirks.refuse(['read'])]);
    expect([stopped?.message, fs.readFileSync(to, 'utf8')]).toEqual([expect.stringContaining('Move it away'), THEIRS]);
    fs.rmSync(to);
    expect(await resume()).toMatchObject({ notes: [], stopped: undefined });
  });
});

describe('a file that nobody has touched', () => {
  test.each([
    ['half written in place', IN_PLACE, { file: OLD }],
    ['written in place but for its length', STAGED, { file: OLD }],
    ['half written under its own name', DIRECT, {}],
    ['made by an OPEN that was never answered', AT_OPEN, {}],
  ])('%s: cancelling leaves no trace', async (_, way, left) => {
    const { folder, journal, cancel } = await interrupted(way);
    expect([await cancel(), readTree(folder), fs.readdirSync(journal.folder)]).toEqual([[], asRead(left), []]);
  });

  test('is kept too, if its source has gone and nothing can be proved', async () => {
    const { from, to, cancel } = await interrupted(IN_PLACE);
    const torn = fs.readFileSync(to);
    fs.rmSync(from);
    const [{ message }] = await cancel();
    expect([fs.readFileSync(to).equals(torn), keptIn(message)[0].equals(OLD)]).toEqual([true, true]);
  });
});

test('the old file is kept if somebody takes its name between the two renames', async () => {
  const [from, folder] = [join(makeTree({ file: 'new' }), 'file'), makeTree({ file: 'old' })];
  const meddle: Filter = async ({ name, path }, next) => {
    const answer = await next();
    if (name === 'rename' && path.endsWith('/file')) fs.writeFileSync(path, THEIRS);
    return answer;
  };
  await copy(from, join(folder, 'file'), { target: server({ filters: [meddle, quirks.noExtensions] }) });
  expect(Object.values(readTree(folder)).sort()).toEqual(['old', THEIRS]);
});

test('after a lost connection during OPEN an empty file counts as ours, and one with contents is not', async () => {
  const ours = await interrupted(AT_OPEN, () => {});
  expect([ours.outcome.notes, readTree(ours.folder)]).toEqual([[], asRead({ file: NEW })]);
  const theirs = await interrupted(AT_OPEN, (to) => fs.writeFileSync(to, THEIRS));
  expect([theirs.outcome.notes, readTree(theirs.folder)]).toMatchObject([[{ kind: 'skipped' }], { file: THEIRS }]);
});

describe('a move to this computer', () => {
  /** Moves `in/file`. Resolves to the folders that had been flushed with something in them when it was deleted. */
  async function move(errorCode?: string) {
    const [from, to] = [makeTree({ 'in/file': 'only copy' }), makeTree()];
    const flushed: string[] = [];
    const { fsync } = fs;
    const spy = vi.spyOn(fs, 'fsync').mockImplementation((fd, done) => {
      const folder = ['.', 'in'].find((name) => fs.statSync(join(to, name)).ino === fs.fstatSync(fd).ino);
      if (folder === 'in' && errorCode) return done(Object.assign(new Error(errorCode), { code: errorCode }));
      if (folder) flushed.push(`${folder}: ${fs.readdirSync(join(to, folder))}`);
      fsync(fd, done);
    });
    onTestFinished(() => spy.mockRestore());
    let before: string[] = [];
    const watch: Filter = ({ name }, next) => {
      if (name === 'remove') before = [...flushed];
      return next();
    };
    const source = server({ filters: [watch] });
    const { notes } = await copy(join(from, 'in'), join(to, 'in'), { source, options: { move: true } });
    return { before, notes, left: readTree(from) };
  }

  test('flushes the folders that lead to a file before deleting its source', async () => {
    expect(await move()).toEqual({ before: ['.: in', 'in: file'], notes: [], left: {} });
  });

  test('keeps the source if the flush fails', async () => {
    expect(await move('EIO')).toMatchObject({ notes: [{ kind: 'failed' }], left: { 'in/file': 'only copy' } });
  });

  test('goes ahead on a disk that cannot flush folders', async () => {
    expect(await move('EINVAL')).toEqual({ before: ['.: in'], notes: [], left: {} });
  });
});
