import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { listAll, walkTree } from '../../../core/files/walk-tree.ts';
import { removeTree, renameSafely } from '../../../core/history/gateway.ts';
import { codeOf, readWhole, writeWhole } from '../../support/file-system-suite.ts';
import { failureOf } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';
import { pipedFiles, reply, string } from '../../support/sftp-pipe.ts';
import * as quirks from '../../support/sftp-quirks.ts';

let folder: string;
const opened = [];
const at = (name: string) => `${folder}/${name}`;
const text = (name: string) => fs.readFileSync(at(name), 'utf8');

async function server(filters = [], options = {}) {
  const piped = await pipedFiles({ filters, ...options });
  opened.push(piped.files);
  return { ...piped, sent: () => piped.requests.splice(0).map(({ name }) => name) };
}

beforeEach(() => {
  folder = scratch();
  fs.writeFileSync(at('file'), 'contents');
});
afterEach(() => {
  for (const files of opened.splice(0)) files.close();
});

describe('round trips', () => {
  /** Holds replies back until the client has nothing more to send, and records what each wait held. */
  async function counting() {
    const trips: string[][] = [];
    let trip: { names: string[]; answers: Promise<unknown>[]; over: Promise<unknown> } | undefined;
    const hold = async ({ name }, next) => {
      if (!trip) {
        const answers = [];
        const over = new Promise(setImmediate).then(() => Promise.all(answers));
        trip = { names: [], answers, over: over.then(() => (trip = undefined)) };
        trips.push(trip.names);
      }
      const answer = next();
      trip.names.push(name);
      trip.answers.push(answer);
      await trip.over;
      return answer;
    };
    const { files } = await server([hold]);
    trips.length = 0;
    return { files, trips };
  }

  test('a small file’s data and its end come together', async () => {
    const { files, trips } = await counting();
    const file = await files.open(at('file'), 'read', { expectedSize: 8 });
    expect(String(Buffer.concat(await file.read(0, 9)))).toBe('contents');
    expect(trips).toEqual([['open'], ['read', 'read']]);
  });

  test('a write, its attributes and the close go together', async () => {
    const { files, trips } = await counting();
    const file = await files.open(at('new'), 'create');
    await Promise.all([file.write(0, [Buffer.of(1)]), file.setAttributes({ modified: 0 }), file.stat(), file.close()]);
    expect(trips).toEqual([['open'], ['write', 'fsetstat', 'fstat', 'close']]);
  });

  test('a long listing is read ahead', async () => {
    for (let index = 0; index < 1500; index++) fs.writeFileSync(at(`f${index}`), '');
    const { files, trips } = await counting();
    expect(await listAll(files, folder)).toHaveLength(1501);
    expect(trips.length).toBeLessThanOrEqual(6);
  });
});

describe('reading', () => {
  test.each([
    ['nothing', () => Buffer.alloc(0)],
    ['more than was asked for', (length: number) => Buffer.alloc(length + 1)],
  ])('fails if the server answers with %s', async (_what, data) => {
    const { files } = await server([
      ({ name, length }, next) => (name === 'read' ? reply(103, string(data(length))) : next()),
    ]);
    expect(await codeOf(readWhole(files, at('file')))).toBe('protocol');
  });

  test('needs no attributes', async () => {
    const { files } = await server([quirks.noAttributes({ types: false })]);
    expect(await files.stat(at('file'))).toEqual({});
    expect(String(await readWhole(files, at('file')))).toBe('contents');
  });

  test('a listing names owners and counts links', async () => {
    fs.linkSync(at('file'), at('twin'));
    const [owner, group] = execFileSync('stat', ['-c', '%U %G', at('file')], { encoding: 'utf8' })
      .trim()
      .split(' ');
    expect((await listAll((await server()).files, folder))[0]).toMatchObject({ owner, group, hardLinks: 2 });
  });
});

describe('failures', () => {
  test('name the user and the folder', async () => {
    fs.chmodSync(at('file'), 0);
    fs.chmodSync(folder, 0o555);
    const { files } = await server([], { unprivileged: true });
    const failures = await Promise.all(
      [files.open(at('new'), 'create'), files.open(at('file'), 'read')].map(failureOf),
    );
    expect(failures.map(({ message }) => message)).toEqual([
      `deploy may not write to ${folder}.`,
      `deploy may not read ${at('file')}.`,
    ]);
  });

  test('a bare "Failure" is traced to a full disk, with one lookup for all the writes', async () => {
    const { files, sent } = await server([quirks.fullDisk(10)]);
    const file = await files.open(at('new'), 'create');
    const codes = await Promise.all([0, 1, 2].map((index) => codeOf(file.write(index * 100, [Buffer.alloc(100)]))));
    expect([codes, sent().filter((name) => name === 'statvfs')]).toEqual([Array(3).fill('disk-full'), ['statvfs']]);
  });

  test('a failed CLOSE fails the file, and mentions a quota', async () => {
    const { files } = await server([quirks.failingClose()]);
    expect((await failureOf(writeWhole(files, at('new'), 'x'))).message).toMatch(/write to .*new.*quota/);
  });

  test('a lost connection fails each call in flight', async () => {
    const { files, cut } = await server([
      ({ name }, next) => (name === 'init' || name === 'limits' ? next() : new Promise(() => {})),
    ]);
    const codes = Promise.all([files.stat(folder), listAll(files, folder), files.open(at('file'), 'read')].map(codeOf));
    cut();
    expect(await codes).toEqual(Array(3).fill('connection-lost'));
  });

  test('a request that is refused for its mode is sent again without', async () => {
    const { files, sent } = await server([quirks.noExtensions, quirks.noModes]);
    await (await files.open(at('new'), 'create', { permissions: 0o644 })).close();
    sent();
    await files.makeFolder(at('sub'), 0o755);
    expect([fs.readdirSync(folder), sent().filter((name) => name === 'mkdir')]).toEqual([
      ['file', 'new', 'sub'],
      ['mkdir'],
    ]);
    expect(await codeOf(files.setAttributes(at('new'), { mode: 0o600 }))).toBe('permission-denied');
  });
});

describe('renaming', () => {
  beforeEach(() => fs.writeFileSync(at('new'), 'new'));

  test('moves the old file aside if posix-rename was announced but does not work', async () => {
    const { files, sent } = await server([quirks.refuse(['posix-rename'], 'unsupported')]);
    await renameSafely(files, at('new'), at('file'), { replace: true });
    expect([fs.readdirSync(folder), text('file'), sent().at(-1)]).toEqual([['file'], 'new', 'remove']);
    expect(files.capabilities.atomicReplace).toBe(false);
  });

  test('puts the old file back if the new one cannot take its place', async () => {
    const stuck = ({ path }) => path === at('new') && !fs.existsSync(at('file'));
    const { files } = await server([quirks.noExtensions, quirks.refuse(['rename'], 'denied', stuck)]);
    expect(await codeOf(renameSafely(files, at('new'), at('file'), { replace: true }))).toBe('permission-denied');
    expect([fs.readdirSync(folder), text('file')]).toEqual([['file', 'new'], 'contents']);
  });

  test('sends nothing for the same name, and goes through a third for letter case', async () => {
    const { files, sent } = await server();
    sent();
    await renameSafely(files, at('file'), at('file'), { replace: true });
    expect(sent()).toEqual([]);
    await renameSafely(files, at('file'), at('File'));
    expect([sent(), text('File')]).toEqual([['rename', 'lstat', 'rename'], 'contents']);
  });

  test('goes through a third name too where only full case folding makes the two one', async () => {
    const { files, sent } = await server();
    fs.writeFileSync(at('Straße'), 'contents');
    sent();
    await renameSafely(files, at('Straße'), at('STRASSE'));
    expect([sent(), text('STRASSE')]).toEqual([['rename', 'lstat', 'rename'], 'contents']);
  });
});

describe('hostile and endless trees', () => {
  test('a name that leads out of its folder is not acted on', async () => {
    fs.mkdirSync(at('tree'));
    const { files } = await server([quirks.listing(at('tree'), [{ name: '../file' }, { name: '' }, { name: '..' }])]);
    const refused = [];
    await removeTree(files, at('tree'), { onError: ({ code }) => refused.push(code) });
    expect([refused, text('file')]).toEqual([['invalid-name', 'invalid-name'], 'contents']);
  });

  test.each([
    ['names', undefined],
    ['nothing but dots', [{ name: '.' }]],
  ])('a listing of %s for ever is refused by name, and its handle freed', async (_what, entries) => {
    const { files, sent } = await server([quirks.endlessListing(folder, entries)]);
    const drain = async () => {
      for await (const _batch of files.list(folder));
    };
    expect((await failureOf(drain())).message).toContain(`${folder} did not end within the limit of 1,000,000`);
    await expect.poll(sent).toContain('close');
  });

  test('nesting without end is refused by name', async () => {
    fs.mkdirSync(at('d/'.repeat(260)), { recursive: true });
    const { files } = await server();
    expect((await failureOf(walkTree(files, folder, {}))).message).toContain('deeper than the limit of 256');
  });

  test('a walk goes on past a folder that cannot be listed, and keeps few requests in flight', async () => {
    for (let index = 0; index < 100; index++) fs.mkdirSync(at(`d${index}/inner`), { recursive: true });
    let [busy, most] = [0, 0];
    const gauge = async ({ name }, next) => {
      if (name !== 'opendir') return next();
      most = Math.max(most, ++busy);
      return next().finally(() => busy--);
    };
    const { files } = await server([quirks.refuse(['opendir'], 'denied', ({ path }) => path === at('d7')), gauge]);
    const failed = [];
    await removeTree(files, folder, { onError: (_error, path) => failed.push(path) });
    expect([failed, fs.readdirSync(folder), most]).toEqual([[at('d7')], ['d7'], 32]);
  });
});

describe('kinds of server', () => {
  test('an object store takes a file in cautious mode, and is asked nothing that it did not announce', async () => {
    const { files, sent } = await server(quirks.objectStore(), { cautious: true });
    const data = randomBytes(200_000);
    await writeWhole(files, at('new'), data);
    expect((await readWhole(files, at('new'))).equals(data)).toBe(true);
    expect([await files.space(folder), await files.checksum(at('new'))]).toEqual([undefined, undefined]);
    expect(new Set(sent())).toEqual(new Set(['init', 'lstat', 'readlink', 'open', 'write', 'read', 'close']));
  });

  test('a drop folder takes a file that cannot be looked at', async () => {
    const { files } = await server([quirks.noExtensions, quirks.dropFolder(folder)]);
    await writeWhole(files, at('new'), 'dropped');
    expect([text('new'), await codeOf(files.stat(at('new')))]).toEqual(['dropped', 'permission-denied']);
  });

  test('a Windows server has drives at its root', async () => {
    for (const path of ['C:/Users/deploy', 'D:/Data']) fs.mkdirSync(at(`root/${path}`), { recursive: true });
    const { files } = await server([quirks.windowsRoots(at('root'))]);
    const home = await files.home();
    await writeWhole(files, files.paths.resolve(home, 'D:\\Data\\new'), 'typed');
    const drives = (await listAll(files, files.paths.resolve(home, '../../..'))).map(({ name }) => name).sort();
    expect([home, drives, text('root/D:/Data/new')]).toEqual(['/C:/Users/deploy', ['C:', 'D:'], 'typed']);
  });
});
