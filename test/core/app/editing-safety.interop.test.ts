/** A save replaces only what the user has seen and agreed to, at the name that the file has now. */
import fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startCore } from '../../support/app-core.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';
import { makeTree } from '../../support/transfers.ts';

const host = 'host:web';
let sshd;
beforeAll(async () => {
  sshd = await startSshd();
});

async function startEditing(options = {}) {
  const home = scratch('home');
  sshd.addTo(home, 'web', options);
  const root = makeTree({ 'site/app.conf': 'one', archive: '/' });
  const at = (name: string) => join(root, name);
  const path = at('site/app.conf');
  fs.utimesSync(path, 0, 0);
  const app = startCore(home);
  return { ...app, at, path, edit: await app.openEdit(host, path) };
}

const read = (path: string) => fs.readFileSync(path, 'utf8');

function rewriteUnnoticeably(path: string) {
  fs.writeFileSync(path, 'two');
  fs.utimesSync(path, 0, 0);
}

test('a read-only file is saved only after the user agrees, and stays read-only', async () => {
  const { edit, path } = await startEditing();
  fs.chmodSync(path, 0o444);
  expect(await edit.save('mine')).toMatchObject({ unsaved: true, conflict: 'read-only' });
  expect(read(path)).toBe('one');
  expect(await edit.save(undefined, { overReadOnly: true })).toMatchObject({ unsaved: false });
  expect(await edit.save('more')).toMatchObject({ unsaved: false });
  expect([read(path), fs.statSync(path).mode & 0o777]).toEqual(['more', 0o444]);
});

test('a change of the same size and time is a conflict', async () => {
  const { edit, path } = await startEditing();
  rewriteUnnoticeably(path);
  expect(await edit.save('mine')).toMatchObject({ conflict: 'changed' });
  expect(read(path)).toBe('two');
});

test('a change of the same size and time, made while the save is being uploaded, is a conflict', async () => {
  const relay = await startRelay(sshd.port);
  const { edit, path, at } = await startEditing({ through: relay.port });
  // The server and this test's watcher hear of the temporary file before the client does, through the relay.
  const watcher = fs.watch(at('site'), () => {
    watcher.close();
    rewriteUnnoticeably(path);
  });
  const { conflict, error } = await edit.save('mine'.repeat(100_000));
  expect({ conflict, error }).toEqual({ conflict: 'changed', error: undefined });
  expect([read(path), fs.readdirSync(at('site'))]).toEqual(['two', ['app.conf']]);
});

test('an edit follows a rename of its file, a rename of its folder, and a move', async () => {
  const { core, seen, edit, path, at } = await startEditing();
  await core.call('files.rename', { host, path, typed: 'new.conf' });
  expect(await edit.save('renamed')).toMatchObject({ unsaved: false, label: at('site/new.conf') });
  await core.call('files.rename', { host, path: at('site'), typed: 'www' });
  expect(await edit.save('folder renamed')).toMatchObject({ unsaved: false });
  const from = { hostId: host, paths: [at('www')] };
  await core.call('transfers.start', { from, to: { hostId: host, folder: at('archive') }, move: true });
  await expect.poll(() => seen.jobs).toMatchObject([{ status: 'done' }]);
  expect(await edit.save('moved')).toMatchObject({ unsaved: false });
  expect(read(at('archive/www/new.conf'))).toBe('moved');
});

test('refreshing an edit reads the file again, unless the edit has changes', async () => {
  const { core, edit, path } = await startEditing();
  rewriteUnnoticeably(path);
  await core.call('edits.refresh', { id: edit.id });
  expect(edit.text).toBe('two');
  await core.call('edits.draft', { id: edit.id, text: 'mine' });
  fs.writeFileSync(path, 'three');
  await core.call('edits.refresh', { id: edit.id });
  expect(await edit.save()).toMatchObject({ conflict: 'changed' });
});
