/** What the file panes change or count is what they report, and nothing is replaced unasked. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { changeAccess } from '../../../core/app/features/files/permissions.ts';
import { removeAll } from '../../../core/app/features/files/trees.ts';
import { runningAsRoot } from '../../support/account.ts';
import { startCore } from '../../support/app-core.ts';
import { scratch } from '../../support/scratch.ts';
import { pipedFiles, status } from '../../support/sftp-pipe.ts';
import { refuse } from '../../support/sftp-quirks.ts';
import { startSshd } from '../../support/sshd.ts';
import { makeTree } from '../../support/transfers.ts';

const { signal } = new AbortController();
const caller = { signal, send: async () => true };
const modeOf = (path: string) => (fs.statSync(path).mode & 0o7777).toString(8);

let sshd;
beforeAll(async () => {
  sshd = await startSshd({ unprivileged: true });
});

function treeOfAccount(tree, modes: Record<string, number> = {}) {
  const root = makeTree(tree);
  execFileSync('chown', ['-hR', `${sshd.uid}:${sshd.gid}`, root]);
  for (const [name, mode] of Object.entries(modes)) fs.chmodSync(join(root, name), mode);
  onTestFinished(() => void execFileSync('chmod', ['-R', 'u+rwx', root]));
  return { root, at: (name: string) => join(root, name) };
}

async function serve(options = {}) {
  const { files } = await pipedFiles(options);
  onTestFinished(() => files.close());
  return { files };
}

function startApp() {
  const home = scratch('home');
  for (const alias of ['web', 'other']) sshd.addTo(home, alias);
  return startCore(home);
}

describe('a new owner', () => {
  // Without root there is only one owner to give, which clears the set-id bits all the same.
  const uid = runningAsRoot ? 1234 : process.getuid();
  const owner = String(uid);

  test('is set before a mode with set-id bits, by path and on an open file', async () => {
    const { at } = treeOfAccount({ byPath: '', open: '' });
    const { files } = await serve();
    await files.setAttributes(at('byPath'), { uid, mode: 0o4755 });
    const file = await files.open(at('open'), 'read');
    await Promise.all([file.setAttributes({ uid, gid: sshd.gid, mode: 0o6755 }), file.close()]);
    expect([modeOf(at('byPath')), modeOf(at('open'))]).toEqual(['4755', '6755']);
  });

  test('and mode 4755 reach every file of a tree, also one that has that mode already', async () => {
    const { root, at } = treeOfAccount({ plain: '', 'sub/has': '' }, { 'sub/has': 0o4755 });
    const change = { set: 0o4755, clear: 0o3022, owner, inside: 'files' } as const;
    await changeAccess((await serve()).files, [root], change, caller);
    expect([modeOf(at('plain')), modeOf(at('sub/has'))]).toEqual(['4755', '4755']);
    expect(fs.statSync(at('sub/has')).uid).toBe(uid);
  });

  test('alone leaves the set-id bits of a selected file, which the dialog showed', async () => {
    const { at } = treeOfAccount({ tool: '' }, { tool: 0o6755 });
    await changeAccess((await serve()).files, [at('tool')], { set: 0, clear: 0, owner }, caller);
    expect(modeOf(at('tool'))).toBe('6755');
  });

  test('alone does not give unseen programs in a tree the new owner’s rights, and says so', async () => {
    const { root, at } = treeOfAccount({ tool: '' }, { tool: 0o4755 });
    const { files } = await serve();
    const tally = await changeAccess(files, [root], { set: 0, clear: 0, owner, inside: 'all' }, caller);
    expect([modeOf(at('tool')), tally.setIdCleared]).toEqual(runningAsRoot ? ['755', 1] : ['4755', undefined]);
  });
});

test('a change of permissions that the server accepts and ignores is a failure', async () => {
  const { at } = treeOfAccount({ file: '' }, { file: 0o644 });
  const { files } = await serve({ filters: [({ name }, next) => (name === 'setstat' ? status('ok') : next())] });
  const tally = await changeAccess(files, [at('file')], { set: 0o600, clear: 0o177 }, caller);
  expect(tally).toMatchObject({ files: 0, failed: 1, failures: [{ message: expect.stringContaining('644') }] });
});

test.each(['opendir', 'remove'])('a deletion fails if %s says "no such file" of what is still there', async (name) => {
  const { at } = treeOfAccount({ 'folder/file': '', file: '' });
  const { files } = await serve({ filters: [refuse([name], 'no-such-file')] });
  expect(await removeAll(files, [at(name === 'remove' ? 'file' : 'folder')], caller)).toMatchObject({
    files: 0,
    failed: 1,
  });
});

test.each([
  ['from', { 'site/file': 0o000 }],
  ['to', { site: 0o555 }],
])('a copy between two hosts that is denied at the %s end offers root only there', async (end, modes) => {
  // Both hosts are one server, and the folder is the same at both ends, so a path cannot tell them apart.
  const { at } = treeOfAccount({ 'site/file': 'x' }, modes);
  const { core, seen } = startApp();
  const from = { hostId: 'host:web', paths: [at('site/file')] };
  await core.call('transfers.start', { from, to: { hostId: 'host:other', folder: at('site') }, keepBoth: true });
  await expect.poll(() => seen.jobs).toMatchObject([{ status: 'failed' }]);
  expect(seen.jobs[0].denied).toEqual([end]);
});

test('a two-way sync that is denied on its way back offers root only at its source', async () => {
  const { at } = treeOfAccount({ source: '/', 'target/file': 'x', 'target/folder': '/' }, { source: 0o555 });
  const { core, seen } = startApp();
  const source = { hostId: 'host:web', folder: at('source') };
  const target = { hostId: 'host:other', folder: at('target') };
  const { id, differences } = await core.call('sync.compare', { source, target, rules: { twoWay: true } });
  await core.call('sync.run', { id, choices: differences.map(({ changes }) => changes) });
  await expect.poll(() => seen.jobs).toMatchObject([{ status: 'failed' }]);
  expect(seen.jobs[0].denied).toEqual(['from']);
});

describe.each([
  ['a host', 'host:web'],
  ['this computer', undefined],
])('on %s', (_, host) => {
  const withBrokenLink = () =>
    treeOfAccount({ broken: '-> nowhere', link: '-> file', file: '', 'from/broken': '-> other' });

  test('a rename or a new entry does not take the name of a broken link', async () => {
    const { root, at } = withBrokenLink();
    const { core } = startApp();
    const taken = { code: 'already-exists' };
    for (const name of ['link', 'file', 'from']) {
      await expect(core.call('files.rename', { host, path: at(name), typed: 'broken' })).rejects.toMatchObject(taken);
    }
    for (const kind of ['file', 'folder', 'link']) {
      const entry = { host, folder: root, kind, typed: 'broken', target: 'file' };
      await expect(core.call('files.create', entry)).rejects.toMatchObject(taken);
    }
    expect(fs.readlinkSync(at('broken'))).toBe('nowhere');
    expect(fs.existsSync(at('nowhere'))).toBe(false);
  });

  test.each([true, false])('a transfer onto a broken link asks (move: %s)', async (move) => {
    const { root, at } = withBrokenLink();
    const { core, seen } = startApp();
    const from = { hostId: host, paths: [at('from/broken')] };
    await core.call('transfers.start', { from, to: { hostId: host, folder: root }, move });
    await expect.poll(() => seen.jobs).toMatchObject([{ conflict: { target: { kind: 'link' } } }]);
    expect(fs.readlinkSync(at('broken'))).toBe('nowhere');
  });

  test('a drop from a browser keeps existing modes and its times, and gives new files the usual modes', async () => {
    const modes = { secret: 0o600, script: 0o755, private: 0o700, shared: 0o2775 };
    const { root, at } = treeOfAccount({ secret: '', script: '', private: '/', shared: '/' }, modes);
    const { core, seen } = startApp();
    const id = await core.call('staging.begin');
    const contents = { position: 0, bytes: Buffer.from('new'), modified: 1e12 };
    for (const path of ['secret', 'script', 'private/a', 'shared/b', 'fresh/c']) {
      await core.call('staging.write', { id, names: path.split('/'), contents });
    }
    await core.call('staging.send', { id, host, folder: root });
    await expect.poll(() => seen.jobs[0]?.conflict).toBeDefined();
    const [job] = seen.jobs;
    await core.call('transfers.answer', {
      id: job.id,
      conflictId: job.conflict.id,
      answer: 'replace',
      applyToAll: true,
    });
    await expect.poll(() => seen.jobs).toMatchObject([{ status: 'done' }]);
    const names = [...Object.keys(modes), 'fresh', 'fresh/c'];
    expect(names.map((name) => modeOf(at(name)))).toEqual(['600', '755', '700', '2775', '755', '644']);
    expect([fs.readFileSync(at('secret'), 'utf8'), fs.statSync(at('secret')).mtimeMs]).toEqual(['new', 1e12]);
  });
});
