import {
  chmodSync,
  chownSync,
  linkSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Throttle } from '../../../core/transfer/write/throttle.ts';
import { runningAsRoot } from '../../support/account.ts';
import type { Filter } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { asRead, copy, here, makeTree, newJournal, noise, readTree, server } from '../../support/transfers.ts';

const BIG = noise(1_500_000);
const TREE = { empty: '', small: 'small', big: BIG, 'a/b/deep': noise(40_000), 'a/none': '/', link: '-> a/b' };
const modeOf = (path: string) => statSync(path).mode & 0o7777;
const kinds = ({ notes }) => notes.map(({ kind }) => kind);

/** As a system reports lost data: to the first flush only. */
function once() {
  let calls = 0;
  return () => calls++ === 0;
}

/** A source file and a target folder that holds an old one. */
function replacing(contents: string | Buffer = BIG) {
  const [source, folder] = [makeTree({ file: contents }), makeTree({ file: 'old' })];
  return { from: join(source, 'file'), to: join(folder, 'file'), folder };
}

describe('one engine', () => {
  test.each([
    ['up', () => ({ target: server() })],
    ['down', () => ({ source: server() })],
    ['from host to host', () => ({ source: server({ id: 'one' }), target: server({ id: 'two' }) })],
    ['within one host', () => ({ source: server(), target: server() })],
    ['on this computer', () => ({})],
    ['from a server whose reads come short', () => ({ source: server({ filters: [quirks.shortReads(9999)] }) })],
    ['from a server that tells no sizes', () => ({ source: server({ filters: [quirks.noAttributes()] }) })],
    ['to a server without extensions', () => ({ target: server({ filters: [quirks.noExtensions] }) })],
  ])('copies a tree %s, and replaces it', async (_, ends) => {
    const [from, to, journal] = [makeTree(TREE), join(makeTree(), 'copy'), newJournal()];
    expect(await copy(from, to, { ...ends(), journal })).toMatchObject({
      notes: [],
      stopped: undefined,
      progress: { files: 5, filesDone: 5, copied: 5, walking: false },
    });
    expect(readTree(to)).toEqual(asRead(TREE));
    makeTree({ small: 'newer', big: noise(70_000, 2) }, from);
    expect((await copy(from, to, { ...ends(), journal })).notes).toEqual([]);
    expect(readTree(to)).toEqual(readTree(from));
    expect(readdirSync(journal.folder)).toEqual([]);
  });

  test('within one host no data is transferred, and a move is a rename', async () => {
    const [host, root] = [server(), makeTree({ big: BIG })];
    await copy(join(root, 'big'), join(root, 'copy'), { source: host, target: host });
    await copy(join(root, 'copy'), join(root, 'moved'), { source: host, target: host, options: { move: true } });
    expect(readTree(root)).toEqual(asRead({ big: BIG, moved: BIG }));
    expect([host.requests('copy-data').length, host.bytes('write')]).toEqual([1, 0]);
  });

  test('a small file in a new folder costs five requests, none a flush, and many files are open at once', async () => {
    const tree = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`${index % 4}/${index}`, `${index}`]));
    const target = server();
    await copy(makeTree(tree), join(makeTree(), 'copy'), { target });
    const counts = ['open', 'write', 'fstat', 'close', 'rename', 'fsync', 'lstat', 'opendir'].map(
      (name) => target.requests(name).length,
    );
    expect(counts.slice(0, 6)).toEqual([200, 200, 200, 200, 200, 0]);
    expect(counts[6] + counts[7]).toBeLessThan(4);
    let open = 0;
    const most = Math.max(...target.requests('open', 'close').map(({ name }) => (open += name === 'open' ? 1 : -1)));
    expect(most).toBeGreaterThan(10);
  });

  test('times and modes are kept on request, of folders too; otherwise a read-only file stays read-only', async () => {
    const from = makeTree({ 'in/small': 'x', 'in/big': BIG });
    const modes = { 'in/small': 0o751, 'in/big': 0o444, in: 0o550 };
    for (const [name, mode] of Object.entries(modes)) {
      chmodSync(join(from, name), mode);
      utimesSync(join(from, name), 1e9, 1e9);
    }
    for (const preserve of [true, false]) {
      const to = join(makeTree(), 'copy');
      await copy(from, to, { target: server(), options: { preserve } });
      for (const [name, mode] of Object.entries(modes)) {
        expect(modeOf(join(to, name))).toBe(preserve ? mode : mode & ~process.umask());
        expect(statSync(join(to, name)).mtimeMs === 1e12).toBe(preserve);
      }
    }
  });

  test('a speed limit holds data back until it is lifted', async () => {
    const [{ from, to }, target, throttle] = [replacing(), server(), new Throttle(20_000)];
    const copying = copy(from, to, { target, throttle });
    await expect.poll(() => target.requests('write').length).toBeGreaterThan(1);
    expect(target.requests('write')[0].length).toBe(2000);
    throttle.bytesPerSecond = undefined;
    await copying;
    expect(readFileSync(to).equals(BIG)).toBe(true);
  });
});

describe('replacing a file', () => {
  test('flushes before the rename, and keeps the mode', async () => {
    for (const mode of [0o755, 0o666, 0o400, 0o4711]) {
      const [{ from, to, folder }, target] = [replacing('new'), server()];
      chmodSync(to, mode);
      await copy(from, to, { target });
      expect([readTree(folder), modeOf(to)]).toEqual([{ file: 'new' }, mode]);
      expect(target.requests('fsync', 'posix-rename').map(({ name }) => name)).toEqual(['fsync', 'posix-rename']);
    }
  });

  test.each([
    ['the disk fills', [quirks.fullDisk(600_000)], /disk is full/],
    ['CLOSE fails', [quirks.failingClose(({ path }) => path.endsWith('-part'))], /Could not write to .*\/file:/],
    ['the flush fails', [quirks.refuse(['fsync'], 'failure', once())], /Could not write/],
    [
      'the last write is acknowledged and dropped',
      [quirks.refuse(['write'], 'ok', (w) => w.offset + w.length === BIG.length)],
      /bytes where/,
    ],
  ])('fails, and leaves only the old file, when %s', async (_, filters, message) => {
    const { from, to, folder } = replacing();
    const { notes } = await copy(from, to, { target: server({ filters }) });
    expect(notes).toMatchObject([{ kind: 'failed', message: expect.stringMatching(message) }]);
    expect(notes[0].message).toMatch(/The old file is untouched\.$/);
    expect(readTree(folder)).toEqual({ file: 'old' });
  });

  test('without posix-rename the old file is moved aside, and is deleted last', async () => {
    const [{ from, to, folder }, target] = [replacing('new'), server({ args: ['-P', 'posix-rename'] })];
    await copy(from, to, { target });
    expect(readTree(folder)).toEqual({ file: 'new' });
    expect(target.requests('rename', 'remove').at(-1)).toMatchObject({
      name: 'remove',
      path: expect.stringMatching(/-old$/),
    });
  });

  test('the old file comes back if the new one cannot take its place', async () => {
    const { from, to, folder } = replacing('new');
    const filters = [quirks.noExtensions, quirks.refuse(['rename'], 'denied', ({ path }) => path.endsWith('-part'))];
    filters.push(quirks.refuse(['open'], 'denied', ({ path }) => path === to));
    expect(kinds(await copy(from, to, { target: server({ filters }) }))).toEqual(['failed']);
    expect(readTree(folder)).toEqual({ file: 'old' });
  });

  test('a temporary file whose rename is refused is removed with one request', async () => {
    const { from, to, folder } = replacing('new');
    const removed: string[] = [];
    const noteRemoval = ({ name, path }, next) => {
      if (name === 'remove' && path.endsWith('-part')) removed.push(path);
      return next();
    };
    const refusal = quirks.refuse(['rename'], 'denied', ({ path }) => path.endsWith('-part'));
    await copy(from, to, { target: server({ filters: [quirks.noExtensions, refusal, noteRemoval] }) });
    expect([readTree(folder), removed.length]).toEqual([{ file: 'new' }, 1]);
  });

  test.each([
    ['over SFTP', () => server()],
    ['without copy-data', () => server({ filters: [quirks.noExtensions] })],
    ['on this computer', () => here],
  ])('keeps hard links and symbolic links %s', async (_, target) => {
    for (const contents of [BIG, 'x']) {
      const [{ from, to, folder }, journal] = [replacing(contents), newJournal()];
      linkSync(to, join(folder, 'twin'));
      makeTree({ link: '-> file' }, folder);
      expect((await copy(from, join(folder, 'link'), { target: target(), journal })).notes).toEqual([]);
      expect(readTree(folder)).toEqual(asRead({ file: contents, twin: contents, link: '-> file' }));
      expect(readdirSync(journal.folder)).toEqual([]);
    }
  });

  test('writes in place in a folder that may not be written, and restores the old contents if that fails', async () => {
    const { from, to, folder } = replacing();
    chmodSync(to, 0o666);
    chmodSync(folder, 0o555);
    const failed = await copy(from, to, {
      target: server({ unprivileged: true, filters: [quirks.fullDisk(600_000)] }),
    });
    expect([kinds(failed), readTree(folder)]).toEqual([['failed'], { file: 'old' }]);
    expect((await copy(from, to, { target: server({ unprivileged: true }) })).notes).toEqual([]);
    expect(readTree(folder)).toEqual(asRead({ file: BIG }));
  });

  test('names the recovery copy if the old contents cannot be put back', async () => {
    const { from, to, folder } = replacing();
    linkSync(to, join(folder, 'twin'));
    const target = server({ filters: [quirks.noExtensions, quirks.refuse(['write'], 'failure')] });
    const [{ message }] = (await copy(from, to, { target })).notes;
    expect(readFileSync(/old contents are in (\S+) on this computer/.exec(message)?.[1] ?? '', 'utf8')).toBe('old');
  });

  test('keeps another user’s file theirs', async () => {
    // An ordinary user cannot make such a file, so there the server only says that it is another's.
    const foreign: Filter = async ({ name, path }, next) => {
      const answer = await next();
      if (!runningAsRoot && name === 'lstat' && path.endsWith('/file') && answer.type === 105)
        answer.body.writeUInt32BE(4321, 12);
      return answer;
    };
    for (const unprivileged of [true, false]) {
      const { from, to, folder } = replacing();
      chmodSync(to, 0o666);
      if (runningAsRoot) chownSync(to, 4321, 4321);
      const before = statSync(to);
      expect((await copy(from, to, { target: server({ unprivileged, filters: [foreign] }) })).notes).toEqual([]);
      expect(readTree(folder)).toEqual(asRead({ file: BIG }));
      expect(statSync(to)).toMatchObject({ uid: before.uid, gid: before.gid, mode: before.mode });
      expect(statSync(to).ino === before.ino).toBe(unprivileged || !runningAsRoot);
    }
  });

  test.each([
    ['by rename', false],
    ['in place', true],
  ])('two writers %s leave one whole file', async (_, linked) => {
    const { to, folder } = replacing();
    if (linked) linkSync(to, join(makeTree(), 'twin'));
    const versions = [noise(2_000_000, 3), noise(2_000_000, 4)];
    const journal = newJournal();
    const target = () => server({ filters: linked ? [quirks.noExtensions] : [] });
    const writers = versions.map((file) => copy(join(makeTree({ file }), 'file'), to, { target: target(), journal }));
    expect((await Promise.all(writers)).flatMap(kinds)).toEqual([]);
    expect(versions.map((file) => asRead({ file }))).toContainEqual(readTree(folder));
  });

  test('a source that is rewritten meanwhile does not arrive torn', async () => {
    const { from, to, folder } = replacing();
    const meddle: Filter = async ({ name, offset }, next) => {
      const answer = await next();
      if (name === 'read' && offset === 0) {
        writeFileSync(from, noise(BIG.length, 2), { flag: 'r+' });
        utimesSync(from, 5, 5);
      }
      return answer;
    };
    const { notes } = await copy(from, to, { source: server({ filters: [meddle] }) });
    expect([notes[0].message, readTree(folder)]).toEqual([expect.stringContaining('changed while'), { file: 'old' }]);
  });
});

describe('odd servers', () => {
  test('refused SETSTAT and modes: the files count, with one warning, and an old file keeps its mode', async () => {
    const [from, to] = [makeTree({ a: 'a', b: BIG, 'c/d': 'd' }), makeTree({ a: 'old' })];
    chmodSync(join(to, 'a'), 0o750);
    const target = server({ filters: [quirks.noModes] });
    expect(kinds(await copy(from, to, { target }))).toEqual([]);
    expect([readTree(to), modeOf(join(to, 'a'))]).toEqual([readTree(from), 0o750]);
    const outcome = await copy(from, to, { target, options: { preserve: true } });
    expect([kinds(outcome), outcome.progress.copied]).toEqual([['warning'], 3]);
  });

  test('an object store suggests cautious mode, and works in it', async () => {
    const [from, to] = [makeTree({ a: 'a', b: BIG, 'c/d': noise(100_000) }), makeTree({ a: 'old' })];
    const filters = () => quirks.objectStore({ renames: false });
    expect((await copy(from, makeTree(), { target: server({ filters: filters() }) })).suggestCautious).toBe(true);
    const target = server({ filters: filters(), cautious: true });
    expect(await copy(from, to, { target, options: { preserve: true } })).toMatchObject({
      notes: [],
      suggestCautious: false,
    });
    expect(readTree(to)).toEqual(readTree(from));
    expect(
      target.requests().filter(({ name, path }) => /hawser-(part|old)$/.test(path) || /setstat|rename/.test(name)),
    ).toEqual([]);
  });

  test('a server that refuses temporary names gets the real one, with a warning', async () => {
    const [from, to] = [makeTree({ a: 'a', b: BIG }), makeTree()];
    const target = server({ filters: [quirks.refuse(['open'], 'denied', ({ path }) => path.includes('/.'))] });
    const outcome = await copy(from, to, { target });
    expect([kinds(outcome), outcome.suggestCautious, readTree(to)]).toEqual([['warning'], true, readTree(from)]);
  });

  test('a folder that cannot be listed takes files: sent, could not be checked', async () => {
    const [from, to] = [makeTree({ a: 'a', b: BIG }), makeTree()];
    const { notes } = await copy(from, to, { target: server({ filters: [quirks.dropFolder(to)] }) });
    expect(notes.map(({ message }) => message.split(':')[0])).toEqual(Array(2).fill('Sent, could not be checked'));
    expect(readTree(to)).toEqual(readTree(from));
  });

  test('a file taken away on CLOSE fails and is not sent again, a move keeps its source, and the next has its own name', async () => {
    const [from, to, movesTo] = [makeTree({ a: 'a', b: BIG }), makeTree(), makeTree()];
    const target = server({ filters: [quirks.dropFolder(to, { movesTo })] });
    const outcome = await copy(from, to, { target, options: { move: true } });
    expect([kinds(outcome), outcome.suggestCautious]).toEqual([['warning', 'failed'], true]);
    expect(target.bytes('write')).toBe(BIG.length + 1);
    const [[temporary, collected], sent] = Object.entries(readTree(movesTo));
    expect([temporary, Object.values(readTree(from))]).toEqual([expect.stringMatching(/-part$/), [collected]]);
    expect(Object.entries(asRead({ a: 'a', b: BIG }))).toContainEqual(sent);
  });

  test('a temporary file that somebody deletes fails the copy', async () => {
    const [from, to] = [makeTree({ b: BIG }), makeTree()];
    const deleter: Filter = ({ name, path }, next) => {
      if (name === 'write') rmSync(path, { force: true });
      return next();
    };
    expect(kinds(await copy(from, to, { target: server({ filters: [deleter] }) }))).toEqual(['failed']);
  });
});

describe('verifying', () => {
  const corrupting: Filter = (request, next) => {
    if (request.name === 'write' && request.offset === 0) request.rest[12] ^= 1;
    return next();
  };

  test.each([['new'], [BIG]])('finds a changed bit before the old file is replaced (%#)', async (contents) => {
    const { from, to, folder } = replacing(contents);
    const { notes } = await copy(from, to, { target: server({ filters: [corrupting] }), options: { verify: true } });
    expect([notes[0].message, readTree(folder)]).toEqual([expect.stringContaining('differs'), { file: 'old' }]);
  });

  test('a command that sees another file does not make the copy corrupt', async () => {
    const { from, to } = replacing();
    const target = server({ checksums: { of: async () => 'f'.repeat(64), close() {} } as never });
    expect((await copy(from, to, { target, options: { verify: true } })).notes).toEqual([]);
    expect(readFileSync(to).equals(BIG)).toBe(true);
  });

  test('a file that cannot be read back is unchecked, not corrupt', async () => {
    const { from, to } = replacing();
    const target = server({ filters: [quirks.refuse(['read'])] });
    expect(kinds(await copy(from, to, { target, options: { verify: true } }))).toEqual(['unchecked']);
  });
});

describe('moving', () => {
  test('deletes only what has arrived', async () => {
    const [from, to] = [makeTree({ 'a/ok': 'ok', 'b/refused': 'kept', 'b/link': '-> ../a', big: BIG }), makeTree()];
    const target = server({ filters: [quirks.refuse(['write'], 'failure', ({ path }) => path.includes('refused'))] });
    await copy(from, to, { target, options: { move: true, followLinks: true } });
    expect(readTree(from)).toEqual({ 'b/refused': 'kept' });
    expect(readTree(to)).toEqual(asRead({ 'a/ok': 'ok', 'b/link': '-> ../a', big: BIG }));
    expect(target.requests('fsync').length).toBeGreaterThanOrEqual(2);
  });

  test('keeps a source that changed after it was read', async () => {
    const { from, to } = replacing('first');
    const meddle: Filter = ({ name }, next) => {
      if (name === 'posix-rename') writeFileSync(from, 'second save');
      return next();
    };
    expect(kinds(await copy(from, to, { target: server({ filters: [meddle] }), options: { move: true } }))).toEqual([
      'failed',
    ]);
    expect(readFileSync(from, 'utf8')).toBe('second save');
  });

  test('onto itself by way of another host loses nothing', async () => {
    const tree = { 'folder/file': 'only copy', 'folder/empty': '/' };
    const root = makeTree(tree);
    for (const path of [join(root, 'folder'), join(root, 'folder/file')]) {
      const { notes } = await copy(path, path, { target: server(), options: { move: true } });
      expect([notes[0].message, readTree(root)]).toEqual([expect.stringContaining('the same file'), tree]);
    }
  });
});
