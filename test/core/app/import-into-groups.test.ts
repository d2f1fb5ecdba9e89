import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { startHostEditing } from '../../support/host-editing.ts';
import { scratch } from '../../support/scratch.ts';
import { installVault, MASTER_PASSWORD } from '../../support/vault.ts';

function start() {
  const home = scratch('home');
  const editing = startHostEditing(home);
  const { core, data, machine } = editing;
  installVault(data);
  function preview(name: string, text: string) {
    writeFileSync(join(home, name), text);
    return core.call('importExport.preview', { path: join(home, name) });
  }
  async function apply({ id }) {
    await core.call('vault.unlock', { password: MASTER_PASSWORD });
    await core.call('importExport.apply', { id, without: [], commands: [], secrets: true });
    return new SavedHosts(machine).list();
  }
  return { ...editing, home, preview, apply };
}

const FILES = {
  'hosts.csv': 'name,host,group,password\nweb,web.invalid,Shop,s3cret\n',
  'inventory.ini': '[Shop]\nweb ansible_host=web.invalid ansible_password=s3cret\n',
};

test.each(Object.entries(FILES))('%s: the preview and the password follow the saved group', async (name, text) => {
  const { addGroup, preview, apply, core } = start();
  await addGroup('Shop', { user: 'deploy', port: '2222', jumpHosts: 'gate.invalid' });
  const previewed = await preview(name, text);
  expect(previewed.hosts).toMatchObject([
    { address: 'deploy@web.invalid:2222', brings: ['via gate.invalid', 'password'] },
  ]);
  const [host] = await apply(previewed);
  expect(await core.call('vault.passwordOf', { hostId: `saved:${host.id}` })).toEqual(expect.any(String));
});

test('a saved group’s ProxyCommand needs no consent, and is part of the password’s route', async () => {
  const { addGroup, preview, apply, core } = start();
  await addGroup('Shop', { options: 'ProxyCommand false' });
  const previewed = await preview('hosts.csv', FILES['hosts.csv']);
  expect(previewed.commands).toEqual([]);
  const [host] = await apply(previewed);
  expect(await core.call('vault.passwordOf', { hostId: `saved:${host.id}` })).toEqual(expect.any(String));
});

test('a host that is saved already is recognised with its group’s user and port', async () => {
  const { addGroup, addHost, preview } = start();
  await addGroup('Shop', { user: 'deploy', port: '2222' });
  await addHost('web', 'Shop', { address: 'web.invalid' });
  expect((await preview('hosts.csv', FILES['hosts.csv'])).hosts).toMatchObject([{ known: true }]);
});

test('the preview shows the user and port that ssh_config gives', async () => {
  const { home, preview } = start();
  mkdirSync(join(home, '.ssh'));
  writeFileSync(join(home, '.ssh', 'config'), 'Host *.invalid\n  User ops\n  Port 2200\n');
  expect((await preview('hosts.csv', FILES['hosts.csv'])).hosts).toMatchObject([{ address: 'ops@web.invalid:2200' }]);
});

test.each([
  ['Jump Box', 'Jump-Box'],
  ['ops@Jump Box:2200', 'ops@Jump-Box:2200'],
  ['"outer.invalid, Jump Box"', 'outer.invalid,Jump-Box'],
])('the CSV jump host %s is kept', async (cell, jump) => {
  const { preview, apply } = start();
  const previewed = await preview('hosts.csv', `name,host,jump\nJump Box,gate.invalid,\nweb,web.invalid,${cell}\n`);
  expect(previewed.hosts[1].needs).toEqual([previewed.hosts[0].id]);
  expect((await apply(previewed))[1].destination.options).toEqual([['ProxyJump', jump]]);
});
