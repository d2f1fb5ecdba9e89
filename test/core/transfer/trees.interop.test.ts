import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { deferred } from '../../../core/system/async.ts';
import type { Conflict, ConflictReply } from '../../../core/transfer/transfer-types.ts';
import { type Filter, string } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';
import { copy, makeTree, readTree, server } from '../../support/transfers.ts';

const lines = ({ notes }) => notes.map(({ kind, message }) => `${kind}: ${message}`).sort();
const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

function answering(reply: ConflictReply) {
  const asked: Conflict[] = [];
  const ask = async (conflict: Conflict) => {
    asked.push(conflict);
    return reply;
  };
  return { asked, ask };
}

/** A disk that keeps a name as it was first written, and finds it in any letter case and Unicode form. */
function folding(root: string): Filter {
  const fold = (name: string) => name.normalize('NFC').toLowerCase();
  const real = (path: Buffer) => {
    let found = root;
    for (const name of String(path).slice(root.length).split('/').filter(Boolean)) {
      found = join(found, (existsSync(found) && readdirSync(found).find((one) => fold(one) === fold(name))) || name);
    }
    return found;
  };
  return (request, next) => {
    if (String(request.first).startsWith(root)) request.first = Buffer.from(real(request.first));
    if (request.name.endsWith('rename')) request.rest = string(real(request.rest.subarray(4)));
    return next();
  };
}

describe('trees', () => {
  test('go on past a FIFO and what cannot be read, and copy odd links as links', async () => {
    const from = makeTree({ ok: 'ok', dangling: '-> nowhere', 'in/up': '-> ..', secret: 'x', 'shut/file': 'x' });
    execFileSync('mkfifo', [join(from, 'fifo')]);
    for (const name of ['secret', 'shut']) chmodSync(join(from, name), 0);
    const to = join(makeTree(), 'copy');
    expect(lines(await copy(from, to, { source: server({ unprivileged: true }) }))).toEqual(
      matching(
        /^failed: deploy may not list .*shut/,
        /^failed: deploy may not read .*secret/,
        /^skipped: .*fifo is a device/,
      ),
    );
    expect(readTree(to)).toEqual({ ok: 'ok', dangling: '-> nowhere', 'in/up': '-> ..', shut: '/' });
  });

  test('with links followed, loops and dangling links are skipped and listed', async () => {
    const outside = makeTree({ far: 'far' });
    const from = makeTree({
      file: 'x',
      same: '-> file',
      out: `-> ${outside}`,
      dangling: '-> nowhere',
      'in/up': '-> ..',
    });
    makeTree({ back: `-> ${from}` }, outside);
    const to = join(makeTree(), 'copy');
    expect(lines(await copy(from, to, { source: server(), options: { followLinks: true } }))).toEqual(
      matching(
        /dangling is a link that leads nowhere/,
        /in\/up is a link to a folder that holds it/,
        /out\/back is a link/,
      ),
    );
    expect(readTree(to)).toEqual({ file: 'x', same: 'x', 'out/far': 'far', in: '/' });
  });

  test('a folder is not copied into itself, nor a file onto itself', async () => {
    const tree = { 'folder/file': 'x', alias: '-> folder' };
    const [root, host] = [makeTree(tree), server()];
    for (const ends of [{}, { source: host, target: host }]) {
      expect(lines(await copy(join(root, 'folder'), join(root, 'alias/inner'), ends))).toEqual(
        matching(/inside itself/),
      );
      expect(lines(await copy(join(root, 'folder/file'), join(root, 'alias/file'), ends))).toEqual(
        matching(/the same file/),
      );
      expect(lines(await copy(join(root, 'folder'), join(root, 'folder'), ends))).toEqual(matching(/the same file/));
    }
    expect(readTree(root)).toEqual(tree);
  });

  test('nesting past the limit and a listing that never ends are refused by name', { tags: 'release' }, async () => {
    const deep = makeTree({ [`${'d/'.repeat(256)}file`]: 'x', top: 'x' });
    expect(lines(await copy(deep, join(makeTree(), 'copy')))).toEqual(matching(/deeper than the limit of 256 folders/));
    const from = makeTree();
    const source = server({ filters: [quirks.endlessListing(from)] });
    expect(lines(await copy(from, join(makeTree(), 'copy'), { source }))).toEqual(
      matching(/did not end within the limit/),
    );
  });

  test('a file does not replace a folder or a FIFO, nor a folder a file', async () => {
    const to = makeTree({ 'a/precious': 'kept', b: 'kept' });
    execFileSync('mkfifo', [join(to, 'c')]);
    expect(lines(await copy(makeTree({ a: 'file', 'b/file': 'x', c: 'file' }), to))).toEqual(
      matching(/a is a folder/, /b is not a folder/, /c is not a regular file/),
    );
    expect(readTree(to)).toEqual({ 'a/precious': 'kept', b: 'kept', c: 'special' });
  });
});

describe('names', () => {
  test('the longest name and one with a byte that is no UTF-8 go up, and are replaced', async () => {
    const [from, to] = [makeTree({ ['é'.repeat(127)]: 'long' }), makeTree()];
    const odd = (folder: string) => Buffer.concat([Buffer.from(`${folder}/x`), Buffer.of(0xff)]);
    for (const contents of ['first', 'second']) {
      writeFileSync(odd(from), contents);
      expect(lines(await copy(from, to, { target: server() }))).toEqual([]);
      expect([readFileSync(odd(to), 'utf8'), readdirSync(to).length]).toEqual([contents, 2]);
    }
  });

  test('a hostile listing writes nothing outside the folder or through a link', async () => {
    const [outside, around] = [makeTree({ victim: 'safe' }), makeTree()];
    const from = makeTree({ 'in/ok': 'ok', x: 'evil', 'in/a/b': 'evil', 'in/trap': `-> ${outside}` });
    const entries = [
      { name: '../x' },
      { name: 'a/b' },
      { name: '' },
      { name: 'ok' },
      { name: 'trap', kind: 'link' as const },
    ];
    const filters = [quirks.listing(join(from, 'in'), [...entries, { name: 'trap', kind: 'folder' }])];
    const outcome = await copy(join(from, 'in'), join(around, 'copy'), { source: server({ filters }) });
    expect(outcome.progress.failed).toBe(4);
    expect(readTree(around)).toEqual({ 'copy/ok': 'ok', 'copy/trap': `-> ${outside}` });

    // The link of one download must not be the way out for the next.
    makeTree({ file: `-> ${outside}/victim` }, join(around, 'copy'));
    const second = await copy(makeTree({ 'trap/victim': 'evil', file: 'evil' }), join(around, 'copy'), {
      source: server(),
    });
    expect(lines(second)).toEqual(matching(/file is a link/, /trap is a link/));
    expect(readTree(outside)).toEqual({ victim: 'safe' });
  });

  test('what Windows forbids is escaped and reported', async () => {
    const root = makeTree({ 'C:/Users/deploy': '/' });
    const from = makeTree({ 'a:b': '1', 'x.': '2', COM1: '3', '..\\up': '4', 'a%3Ab': '5', fine: '6' });
    const { ask } = answering({ answer: 'keep-both' });
    const outcome = await copy(from, '/C:/Users/deploy/copy', {
      target: server({ filters: [quirks.windowsRoots(root)] }),
      ask,
    });
    const arrived = readTree(join(root, 'C:/Users/deploy/copy'));
    expect(Object.keys(arrived).sort()).toEqual(['%43OM1', '..%5Cup', 'a%3Ab', 'a%3Ab (2)', 'fine', 'x%2E']);
    expect(Object.values(arrived).sort().join('')).toBe('123456');
    expect(outcome.notes.map(({ kind }) => kind)).toEqual(Array(5).fill('renamed'));
  });

  const TWINS = { Foo: '1', foo: '2', 'caf\u00e9': '3', 'cafe\u0301': '4', 'Docs/a': '5', 'docs/a': '6' };

  test('names that a disk folds together are asked about, even with "replace"', async () => {
    const [to, { asked, ask }] = [makeTree(), answering({ answer: 'keep-both' })];
    await copy(makeTree(TWINS), to, { target: server({ filters: [folding(to)] }), ask });
    expect(asked.map(({ clash }) => clash)).toEqual([true, true, true]);
    expect(Object.values(readTree(to)).sort().join('')).toBe('123456');
  });

  test('with nobody to ask the second of each pair fails, and on a disk that tells them apart nothing does', async () => {
    const [from, folds, plain] = [makeTree(TWINS), makeTree(), makeTree()];
    for (let round = 0; round < 2; round++) {
      expect((await copy(from, folds, { target: server({ filters: [folding(folds)] }) })).progress.failed).toBe(3);
      expect(lines(await copy(from, plain, { target: server() }))).toEqual([]);
    }
    expect([Object.keys(readTree(folds)).length, readTree(plain)]).toEqual([3, TWINS]);
  });
});

describe('conflicts', () => {
  function contested() {
    const [from, to] = [
      makeTree({ 'older.txt': 'new', 'newer.tar.gz': 'new', free: 'new' }),
      makeTree({ 'older.txt': 'old', 'newer.tar.gz': 'old!' }),
    ];
    utimesSync(join(to, 'older.txt'), 1e9, 1e9);
    utimesSync(join(from, 'newer.tar.gz'), 1e9, 1e9);
    return { from, to };
  }

  test.each([
    ['replace', { 'older.txt': 'new', 'newer.tar.gz': 'new' }],
    ['skip', { 'older.txt': 'old', 'newer.tar.gz': 'old!' }],
    ['newer', { 'older.txt': 'new', 'newer.tar.gz': 'old!' }],
    ['keep-both', { 'older.txt': 'old', 'newer.tar.gz': 'old!', 'older (2).txt': 'new', 'newer (2).tar.gz': 'new' }],
  ] as const)('%s, for each file or for all', async (answer, expected) => {
    for (const applyToAll of [false, true]) {
      const [{ from, to }, { asked, ask }] = [contested(), answering({ answer, applyToAll })];
      const { progress } = await copy(from, to, { target: server(), options: { conflicts: 'ask' }, ask });
      expect([readTree(to), asked.length]).toEqual([{ ...expected, free: 'new' }, applyToAll ? 1 : 2]);
      expect(progress).toMatchObject({ files: 3, filesDone: 3, bytes: 9, bytesDone: 9, failed: 0 });
    }
  });

  test('other files go on while a question, which shows both files, is open', async () => {
    const [from, to] = [makeTree({ taken: 'newer', 'deep/free': 'x' }), makeTree({ taken: 'old' })];
    const [question, reply] = [deferred<Conflict>(), deferred<ConflictReply>()];
    const ask = (conflict: Conflict) => {
      question.resolve(conflict);
      return reply.promise;
    };
    const copying = copy(from, to, { target: server(), options: { conflicts: 'ask' }, ask });
    const modified = expect.any(Number);
    expect(await question.promise).toMatchObject({ source: { size: 5, modified }, target: { size: 3, modified } });
    await expect.poll(() => existsSync(join(to, 'deep/free'))).toBe(true);
    reply.resolve({ answer: 'replace' });
    await copying;
    expect(readTree(to)).toEqual(readTree(from));
  });

  test('a file that appears during the copy is asked about, not overwritten', async () => {
    const [from, to, { asked, ask }] = [makeTree({ file: 'ours' }), makeTree(), answering({ answer: 'skip' })];
    const rival: Filter = ({ name }, next) => {
      if (name === 'write') writeFileSync(join(to, 'file'), 'theirs');
      return next();
    };
    await copy(from, to, { target: server({ filters: [rival] }), options: { conflicts: 'ask' }, ask });
    expect([asked.map(({ clash }) => clash), readTree(to)]).toEqual([[false], { file: 'theirs' }]);
  });

  test('keeping both duplicates a folder beside itself', async () => {
    const root = makeTree({ 'site/file': 'x', 'site (2)': 'taken' });
    await copy(join(root, 'site'), join(root, 'site'), { options: { conflicts: 'keep-both' } });
    expect(readTree(root)).toEqual({ 'site/file': 'x', 'site (2)': 'taken', 'site (3)/file': 'x' });
  });
});
