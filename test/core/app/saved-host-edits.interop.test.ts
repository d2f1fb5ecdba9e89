import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findDestination } from '../../../core/store/find-destination.ts';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { Vault } from '../../../core/store/vault/vault.ts';
import { startHostEditing } from '../../support/host-editing.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine } from '../../support/sshd.ts';
import { installVault, MASTER_PASSWORD } from '../../support/vault.ts';

const start = () => startHostEditing(scratch('home'));

describe('two unnamed hosts with one address', () => {
  test.each([
    ['ann@box.invalid:2201', 'One'],
    ['box.invalid:2202', 'Two'],
    ['bob@box.invalid', 'Two'],
    ['eve@box.invalid:2203', undefined],
  ])('%s leads to the host in the group %s', async (text, group) => {
    const { addHost, machine } = start();
    await addHost('', 'One', { address: 'ann@box.invalid:2201' });
    await addHost('', 'Two', { address: 'bob@box.invalid:2202' });
    expect((await findDestination(text, machine)).saved?.group[0]).toBe(group);
  });
});

describe('an address with parts of its own', () => {
  test.each([
    ['user', { address: 'ann@box.invalid', user: 'bob' }],
    ['port', { address: 'box.invalid:2201', port: '2202' }],
    ['remoteFolder', { address: 'sftp://box.invalid//srv', remoteFolder: '/var' }],
  ])('a different %s is refused at its field', async (field, fields) => {
    await expect(start().addHost('box', '', fields)).rejects.toMatchObject({ details: { field } });
  });

  test('a URL’s folder becomes the remote folder, and an equal user is accepted', async () => {
    const { addHost, machine } = start();
    await addHost('box', '', { address: 'sftp://ann@box.invalid//srv/www', user: 'ann' });
    expect(await new SavedHosts(machine).list()).toMatchObject([{ remoteFolder: '/srv/www' }]);
  });
});

test('a duplicate exists only once its form is saved', async () => {
  const { addHost, edited, core, machine } = start();
  const hostId = await addHost('web', '', { user: 'ann' });
  const hosts = async () =>
    (await new SavedHosts(machine).list()).map((host) => `${host.name} ${host.destination.user}`);
  const { form } = await edited({ kind: 'host', copyOf: hostId }, { user: 'bob' });
  expect(await hosts()).toEqual(['web ann']);
  await core.call('hosts.duplicate', { hostId, form });
  expect(await hosts()).toEqual(['web ann', 'web 2 bob']);
});

describe('deleting a host', () => {
  test('names the hosts that jump through it, by their own route or their group’s', async () => {
    const { addHost, addGroup, core } = start();
    const gate = await addHost('The gate');
    await addGroup('Shop', { jumpHosts: 'The-gate' });
    await addHost('db', 'Shop');
    await addHost('web', '', { jumpHosts: 'outer.invalid, ops@The-gate:2200' });
    await addHost('direct');
    expect((await core.call('hosts.removalEffects', { hostIds: [gate] })).dependents).toEqual(['Shop/db', 'web']);
  });

  test('offers its password, unless another host logs in with that too', async () => {
    const { addHost, core, data, machine } = start();
    installVault(data);
    const vault = new Vault(machine);
    await vault.unlock(MASTER_PASSWORD);
    const owner = { kind: 'password', user: 'ann', host: 'box.invalid', port: 22, route: [] } as const;
    await vault.save([{ owner, text: 's3cret' }], { replace: true });
    const hostIds = [await addHost('box', '', { address: 'ann@box.invalid' })];
    const offered = async () => (await core.call('hosts.removalEffects', { hostIds })).passwordIds;
    expect(await offered()).toEqual([(await vault.find(owner)).id]);
    await addHost('twin', '', { address: 'ann@box.invalid' });
    expect(await offered()).toEqual([]);
  });
});

test('a host key that differs from the known one is a conflict, and no other is', async () => {
  const { core } = start();
  const [known, other] = ['known', 'other'].map((name) => publicLine(keygen(join(scratch('keys'), name))));
  await core.call('hostKeys.add', { text: known, hosts: 'box.invalid', authority: false });
  const conflicts = async (text: string, hosts = '') =>
    (await core.call('hostKeys.conflicts', { text, hosts })).map(({ host }) => host);
  expect([
    await conflicts(other, 'box.invalid'),
    await conflicts(`box.invalid ${other}`),
    await conflicts(known, 'box.invalid'),
    await conflicts(other, 'else.invalid'),
  ]).toEqual([['box.invalid'], ['box.invalid'], [], []]);
});
