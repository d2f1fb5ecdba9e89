/** The file manager's operations, against OpenSSH's sftp-server and odd servers made from it. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createEntry, renameEntry } from '../../../core/app/features/files/create-and-rename.ts';
import { complete, locate } from '../../../core/app/features/files/folders.ts';
import { sendListing } from '../../../core/app/features/files/listing.ts';
import { nameCodec, UTF8_NAMES } from '../../../core/app/features/files/name-codec.ts';
import { changeAccess } from '../../../core/app/features/files/permissions.ts';
import { preview } from '../../../core/app/features/files/preview.ts';
import { search } from '../../../core/app/features/files/search.ts';
import { measure, removeAll } from '../../../core/app/features/files/trees.ts';
import { windowsPaths } from '../../../core/files/path-syntax.ts';
import { runningAsRoot } from '../../support/account.ts';
import { pipedFiles } from '../../support/sftp-pipe.ts';
import { endlessListing, listing, refuse, windowsRoots } from '../../support/sftp-quirks.ts';
import { makeTree, readTree } from '../../support/transfers.ts';

const { signal } = new AbortController();
const caller = { signal, send: async () => true };
const modeOf = (path: string) => (fs.statSync(path).mode & 0o7777).toString(8);
const inCharset = (text: string, charset: string) =>
  execFileSync('iconv', ['-f', 'UTF-8', '-t', charset], { input: text });

/** With `unprivileged`, the tree belongs to the server's account. */
async function siteWith(tree, { charset = undefined, filters = (_root: string) => [], unprivileged = false } = {}) {
  const root = makeTree(tree);
  if (unprivileged && runningAsRoot) execFileSync('chown', ['-hR', '65534:65534', root]);
  const { files, requests } = await pipedFiles({ filters: filters(root), unprivileged });
  onTestFinished(() => files.close());
  const site = { files, home: await files.home(), charset, names: await nameCodec(charset) };
  return { site, files, root, requests, at: (name: string) => join(root, name) };
}

async function listed(site, folder: string) {
  const entries = [];
  await sendListing(site, folder, async (batch) => entries.push(...batch), signal);
  return Object.fromEntries(entries.map((entry) => [entry.label ?? entry.name, entry]));
}

describe('listing', () => {
  test('links come with where they lead', async () => {
    const { site, root } = await siteWith({ d: '/', toD: '-> d', gone: '-> nowhere' });
    expect(await listed(site, root)).toMatchObject({
      toD: { kind: 'link', link: { label: 'd', leadsTo: 'folder' } },
      gone: { link: { label: 'nowhere', leadsTo: 'nothing' } },
    });
  });

  test('names that lead out of the folder are marked, never looked at, and listed once', async () => {
    const hostile = [
      { name: '../x', kind: 'link' },
      { name: 'a/b' },
      { name: 'COM1' },
      { name: 'COM1', kind: 'folder' },
    ];
    const { site, root, requests } = await siteWith({}, { filters: (folder) => [listing(folder, hostile)] });
    const entries = await listed(site, root);
    expect(entries).toMatchObject({ '../x': { unsafe: true }, 'a/b': { unsafe: true }, COM1: { kind: 'file' } });
    expect(entries.COM1.unsafe).toBeUndefined();
    expect(requests.filter(({ path }) => path.endsWith('/x'))).toEqual([]);
  });

  test('the first rows are sent while the listing goes on, and cancelling ends it', async () => {
    const { site, root } = await siteWith({}, { filters: (folder) => [endlessListing(folder)] });
    const stop = new AbortController();
    await expect(sendListing(site, root, async () => stop.abort(), stop.signal)).rejects.toMatchObject({
      code: 'cancelled',
    });
  });

  test('a Windows server lists its drives at the root, and takes paths as people type them', async () => {
    const { site } = await siteWith(
      { 'C:/Users/deploy': '/', 'D:/Data/Old': '/' },
      { filters: (root) => [windowsRoots(root)] },
    );
    expect(Object.keys(await listed(site, '/')).sort()).toEqual(['C:', 'D:']);
    const { folder } = await locate(site, { path: '/', typed: '"D:\\Data"' });
    expect(folder.crumbs.map(({ path }) => path)).toEqual(['/', '/D:', '/D:/Data']);
    expect(await complete(site, site.home, 'D:\\Data\\o', signal)).toEqual(['D:\\Data\\Old\\']);
    for (const typed of ['a:b', 'x.', 'com1.txt', 'CONIN$', 'lpt¹', 'nul .txt']) {
      await expect(createEntry(site, { folder: folder.path, kind: 'file', typed })).rejects.toMatchObject({
        code: 'invalid-name',
      });
    }
  });

  test('on Windows the drives are above C:\\', async () => {
    const site = { files: { paths: windowsPaths, capabilities: {} }, home: 'C:\\Users\\me', names: UTF8_NAMES };
    const { folder } = await locate(site, {});
    expect(folder.crumbs.map(({ label }) => label)).toEqual(['Drives', 'C:', 'Users', 'me']);
    expect(folder).toMatchObject({ prefix: 'C:\\Users\\me\\', homeIndex: 3 });
    const drives = (await locate(site, { path: folder.crumbs[0].path })).folder;
    expect((await locate(site, { path: `${drives.prefix}D:` })).folder.path).toBe('D:\\');
  });
});

describe('names', () => {
  test.each([
    ['gb18030', '中文𠀀'],
    ['shift_jis', '表ソ'],
    ['koi8-r', 'отчёт'],
  ])('typed in %s, they reach the disk as iconv writes them', async (charset, typed) => {
    const { site, root } = await siteWith({}, { charset });
    await createEntry(site, { folder: root, kind: 'folder', typed });
    expect(fs.readdirSync(root, 'buffer')).toEqual([inCharset(typed, charset)]);
    expect(Object.keys(await listed(site, root))).toEqual([typed]);
    expect(await complete(site, root, typed[0], signal)).toEqual([`${typed}/`]);
  });

  test('one that the charset cannot hold, or that is no name, is refused', async () => {
    const { site, root, at } = await siteWith({ a: '1' }, { charset: 'koi8-r' });
    for (const typed of ['中', '../b', '..', ' ', 'a\0']) {
      await expect(renameEntry(site, at('a'), typed)).rejects.toMatchObject({ code: 'invalid-name' });
    }
    expect(readTree(root)).toEqual({ a: '1' });
  });

  test('a rename sends nothing for the same name, and goes through a third for a change of case', async () => {
    const { site, root, at, requests } = await siteWith({ readme: '1' });
    requests.length = 0;
    await renameEntry(site, at('readme'), 'readme');
    expect(requests).toEqual([]);
    await renameEntry(site, at('readme'), 'README');
    expect(requests.filter(({ name }) => name.endsWith('rename'))).toHaveLength(2);
    expect(readTree(root)).toEqual({ README: '1' });
  });

  test('nothing is replaced unless asked for', async () => {
    const tree = { a: '1', A: '2', b: '3', empty: '/', full: '/' };
    const { site, root, at } = await siteWith(tree);
    const attempts = [
      () => renameEntry(site, at('a'), 'A'),
      () => renameEntry(site, at('a'), 'b'),
      () => renameEntry(site, at('full'), 'empty'),
      () => createEntry(site, { folder: root, kind: 'file', typed: 'b' }),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject({ code: 'already-exists' });
    expect(readTree(root)).toEqual(tree);
    await renameEntry(site, at('a'), 'b', true);
    expect(readTree(root)).toEqual({ A: '2', b: '1', empty: '/', full: '/' });
  });
});

describe('trees', () => {
  const tree = {
    'top/a.log': '123',
    'top/sub/b.log': '45',
    'top/out': '-> ../outside',
    'top/up': '-> ..',
    'outside/c.log': '6',
  };

  test('permissions reach every depth and follow no link, even when they remove our own access', async () => {
    const { files, at } = await siteWith(tree, { unprivileged: true });
    const modes = () => ['top/sub/b.log', 'top/sub', 'top', 'outside', 'outside/c.log'].map(at).map(modeOf);
    const outside = modes().slice(3);
    const chmod = (set: number, more) =>
      changeAccess(files, [at('top')], { set, clear: 0o7777 & ~set, ...more }, caller);
    expect(await chmod(0o600, { inside: 'all' })).toMatchObject({ files: 2, folders: 2, failed: 0 });
    expect(await chmod(0o640, { inside: 'all', enterable: true })).toMatchObject({ failed: 0 });
    expect(modes()).toEqual(['640', '750', '750', ...outside]);
    await changeAccess(files, [at('top')], { set: 0o020, clear: 0, inside: 'files' }, caller);
    expect(modes()).toEqual(['660', '750', '750', ...outside]);
  });

  test('an owner is given by name, and an unknown one changes nothing', async () => {
    const { files, at, requests } = await siteWith(tree);
    const owner = runningAsRoot ? 'nobody' : String(execFileSync('id', ['-un'])).trim();
    const chown = (name: string) =>
      changeAccess(files, [at('top')], { set: 0, clear: 0, owner: name, inside: 'all' }, caller);
    await expect(chown('no-such-user')).rejects.toMatchObject({ code: 'invalid-input' });
    await chown(owner);
    expect(fs.statSync(at('top/sub/b.log')).uid).toBe(Number(execFileSync('id', ['-u', owner])));
    const changed = requests.filter(({ name }) => name === 'setstat').map(({ path }) => path);
    expect(changed.sort()).toEqual(['top', 'top/a.log', 'top/sub', 'top/sub/b.log'].map(at));
  });

  test('a server that refuses SETSTAT has each refusal reported', async () => {
    const { files, at } = await siteWith(tree, { filters: () => [refuse(['setstat'], 'denied')] });
    const tally = await changeAccess(files, [at('top')], { set: 0o002, clear: 0, inside: 'all' }, caller);
    expect(tally).toMatchObject({ files: 0, folders: 0, failed: 4 });
  });

  test('deleting goes on past what it may not touch, and through no link', async () => {
    const { files, root, at } = await siteWith(tree, { unprivileged: true });
    fs.chmodSync(at('top/sub'), 0o555);
    const { failures } = await removeAll(files, [at('top')], caller);
    expect(failures.map(({ message }) => message)).toEqual([`deploy may not delete ${at('top/sub/b.log')}.`]);
    expect(readTree(root)).toEqual({ 'top/sub/b.log': '45', 'outside/c.log': '6' });
  });

  test('search and size start through a link, follow none inside, and count what cannot be read', async () => {
    const { site, files, at } = await siteWith(
      { ...tree, 'top/.git/d.log': '7', 'top/shut': '/', via: '-> top' },
      { unprivileged: true },
    );
    fs.chmodSync(at('top/shut'), 0);
    const found = [];
    const send = async (batch) => found.push(...batch.map(({ path }) => path)) > 0;
    const outcome = await search(site, { path: at('via'), pattern: '*.LOG', hidden: false }, { signal, send });
    expect([found.sort(), outcome]).toEqual([
      ['via/a.log', 'via/sub/b.log'].map(at),
      { unreadable: 1, truncated: false },
    ]);
    expect(await measure(files, at('via'), caller)).toMatchObject({ bytes: 6, folders: 3, failed: 1 });
  });

  test('a search stops at its limit, or when cancelled', async () => {
    const entries = Array.from({ length: 10_050 }, (_, index) => ({ name: `${index}` }));
    const batches = (folder: string) => {
      const rest = [entries.slice(0, 5000), entries.slice(5000)];
      return [
        (request, next) =>
          request.name === 'readdir' && rest[0]?.length ? listing(folder, rest.shift())(request, next) : next(),
      ];
    };
    const { site, root } = await siteWith({ 1: '' }, { filters: batches });
    const query = { path: root, pattern: '*', hidden: true };
    const found = [];
    const send = async (batch) => found.push(...batch) > 0;
    expect([await search(site, query, { signal, send }), found.length]).toEqual([
      { unreadable: 0, truncated: true },
      10_000,
    ]);
    await expect(search(site, query, { signal: AbortSignal.abort(), send })).rejects.toMatchObject({
      code: 'cancelled',
    });
  });
});

describe('preview', () => {
  test('text reads the same however it was saved', async () => {
    const text = 'Grüße\r\nzwei\r\n';
    const saved = {
      plain: text,
      marked: `\ufeff${text}`,
      ...Object.fromEntries(['UTF-16', 'UTF-16LE', 'UTF-16BE', 'CP1252'].map((name) => [name, inCharset(text, name)])),
    };
    const { site, at } = await siteWith(saved);
    for (const name of Object.keys(saved)) {
      expect(await preview(site, at(name)), name).toMatchObject({ text: 'Grüße\nzwei\n', guessed: name === 'CP1252' });
    }
  });

  test('a stray byte or zero does not spoil UTF-8', async () => {
    const { site, at } = await siteWith({ log: Buffer.concat([Buffer.from('Grüße aus Köln'), Buffer.of(0xff, 0)]) });
    expect(await preview(site, at('log'))).toMatchObject({ text: 'Grüße aus Köln\ufffd\\x00' });
  });

  test("the host's charset, or a chosen one, settles what is not UTF-8", async () => {
    const { site, at } = await siteWith(
      { zh: inCharset('中文', 'GB18030'), ru: inCharset('да', 'KOI8-R') },
      { charset: 'gb18030' },
    );
    expect(await preview(site, at('zh'))).toMatchObject({ text: '中文', guessed: false });
    expect(await preview(site, at('ru'), 'koi8-r')).toMatchObject({ text: 'да' });
  });

  test('only the start of a huge file is read, and control characters are escaped', async () => {
    const { site, at, requests } = await siteWith({ log: `\x1b[1m\u202e${'é'.repeat(200_000)}` });
    fs.truncateSync(at('log'), 5e9);
    const shown = await preview(site, at('log'));
    expect(shown).toMatchObject({ truncated: true, charset: 'utf-8' });
    expect(shown.text).toMatch(/^\\x1b\[1m\\u202eé+$/);
    expect(Math.max(...requests.map(({ offset }) => offset))).toBeLessThan(1_000_000);
  });

  test('an image is known by its bytes; programs, pipes and huge images have no preview', async () => {
    const png = Buffer.from('89504e470d0a1a0a0000000d', 'hex');
    const { site, at } = await siteWith({ picture: png, huge: png, program: fs.readFileSync('/bin/sh') });
    fs.truncateSync(at('huge'), 17e6);
    execFileSync('mkfifo', [at('pipe')]);
    expect(await preview(site, at('picture'))).toEqual({
      kind: 'image',
      url: `data:image/png;base64,${png.toString('base64')}`,
    });
    for (const name of ['huge', 'program', 'pipe']) expect((await preview(site, at(name))).kind, name).toBe('none');
  });
});
