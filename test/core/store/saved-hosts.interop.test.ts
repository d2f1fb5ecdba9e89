import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { resolveHostConfig } from '../../../core/openssh/config/resolve.ts';
import { findDestination, findGroup } from '../../../core/store/find-destination.ts';
import { fullName } from '../../../core/store/host-names.ts';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { runCli } from '../../support/cli.ts';
import { startHostEditing } from '../../support/host-editing.ts';
import { failureOf } from '../../support/login.ts';
import { freePort } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';

let sshd;
beforeAll(async () => {
  sshd = await startSshd({ config: ['AcceptEnv SHOP_*'] });
});

function start() {
  const home = scratch('home');
  sshd.addTo(home, 'alias');
  const editing = startHostEditing(home);
  const { machine } = editing;
  return {
    ...editing,
    home,
    names: async () => (await new SavedHosts(machine).list()).map(fullName),
    configOf: async (name: string) => resolveHostConfig((await findDestination(name, machine)).destination, machine),
    hawser: (args: string[], input?: string) => runCli(args, { home, env: machine.env, input }),
  };
}

describe('groups', () => {
  test('the nearest value wins, keys and variables add up, and the editor is told where each is from', async () => {
    const { addGroup, addHost, configOf, core, edited } = start();
    await addGroup('Shop', {
      user: 'outer',
      keyFile: '/outer',
      environment: 'A=outer\nB=outer',
      proxy: 'http://127.0.0.1:1',
    });
    await addGroup('Web', { group: 'Shop', user: 'inner', jumpHosts: 'gate', remoteFolder: '/srv' });
    const hostId = await addHost('web', 'Shop/Web', { address: 'alias', keyFile: '/own', environment: 'A=own' });
    expect(await configOf('web')).toMatchObject({
      user: 'inner',
      port: sshd.port,
      identityFiles: ['/own', '/outer', sshd.clientKey],
      setEnv: { A: 'own', B: 'outer' },
      proxy: { type: 'jump' },
    });
    const origins = await core.call('hosts.origins', await edited({ kind: 'host', hostId }, {}));
    const from = (name: string) => origins.filter(({ setting }) => setting === name).map((origin) => origin.from);
    expect(['HostName', 'User', 'IdentityFile', 'Remote folder', 'HawserProxy'].map(from)).toEqual([
      ['~/.ssh/config, line 2'],
      ['Group Shop / Web'],
      ['This host', 'Group Shop', '~/.ssh/config, line 5'],
      ['Group Shop / Web'],
      [],
    ]);
  });

  test('the editor is not told the password of a proxy in ssh_config', async () => {
    const { core, edited, home } = start();
    appendFileSync(join(home, '.ssh/config'), 'Host alias\n  HawserProxy http://me:s3cret@127.0.0.1:1\n');
    const origins = await core.call('hosts.origins', await edited({ kind: 'host' }, { address: 'alias' }));
    expect(origins.find(({ field }) => field === 'proxy').value).toBe('http://me@127.0.0.1:1');
  });

  test('their defaults serve every command, through a saved bastion of the same group that is then renamed', async () => {
    const { addGroup, addHost, save, hawser, home, configOf } = start();
    const folder = join(sshd.home, 'site');
    mkdirSync(folder);
    const login = { user: sshd.user, port: String(sshd.port), keyFile: sshd.clientKey };
    await addGroup('Shop', { ...login, jumpHosts: 'The-gate', environment: 'SHOP_STAGE=live', remoteFolder: 'site' });
    const gate = await addHost('The gate', 'Shop', { address: '127.0.0.1' });
    await addHost('Web 1', 'Shop/Web', {
      address: 'localhost',
      options: 'StrictHostKeyChecking accept-new',
      command: 'echo started',
    });
    await save({ kind: 'host', hostId: gate }, { name: 'bastion' });
    expect((await configOf('Web 1')).proxy.hops).toMatchObject([{ host: 'bastion' }]);
    expect((await configOf('bastion')).proxy).toEqual({ type: 'none' });

    const ran = await hawser(['ssh', '-v', 'Web 1', 'echo $SHOP_STAGE']);
    expect(ran).toMatchObject({
      status: 0,
      stdout: 'live\n',
      stderr: expect.stringMatching(/Web 1: .* through bastion/),
    });
    writeFileSync(join(home, 'page'), 'hello');
    const [started, copied] = await Promise.all([
      hawser(['ssh', 'Web 1']),
      hawser(['cp', join(home, 'page'), 'Web-1:site/']),
    ]);
    expect([started.stdout, copied.status]).toEqual(['started\n', 0]);
    expect(readFileSync(join(folder, 'page'), 'utf8')).toBe('hello');
    expect((await hawser(['sftp', '-b', '-', 'Shop/Web/Web 1'], 'ls\n')).stdout).toContain('page');

    mkdirSync(join(home, 'tree'));
    writeFileSync(join(home, 'tree', 'leaf'), 'green');
    const [synced, many] = await Promise.all([
      hawser(['sync', join(home, 'tree'), 'Web-1:site/tree']),
      hawser(['run', '--json', '--hosts', 'Web 1,not a name,bastion', '--', 'echo $SHOP_STAGE']),
    ]);
    expect([synced.status, readFileSync(join(folder, 'tree', 'leaf'), 'utf8')]).toEqual([0, 'green']);
    const reports = many.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(Object.fromEntries(reports.map(({ host, stdout, error }) => [host, error ? 'failed' : stdout]))).toEqual({
      'Web 1': 'live\n',
      'not a name': 'failed',
      bastion: 'live\n',
    });
  });

  test('only the jump host itself skips its group’s ProxyJump, and not another port of its address', async () => {
    const { addGroup, addHost, configOf } = start();
    await addGroup('Lab', { jumpHosts: 'gate.invalid:2200' });
    await addHost('gate', 'Lab', { address: 'gate.invalid:2200' });
    await addHost('behind', 'Lab', { address: 'gate.invalid:2201' });
    await addHost('direct', 'Lab', { jumpHosts: 'none' });
    const ways = await Promise.all(['gate', 'behind', 'direct'].map(async (name) => (await configOf(name)).proxy.type));
    expect(ways).toEqual(['none', 'jump', 'none']);
  });

  test('a group is found by its path or its own name, with the hosts of the groups in it', async () => {
    const { addHost, machine } = start();
    for (const [name, group] of [
      ['a', 'Shop'],
      ['b', 'Shop/Web'],
      ['c', 'Blog/Web'],
      ['d', 'Blog/Mail'],
    ])
      await addHost(name, group);
    const labels = async (text: string) => (await findGroup(text, machine)).map(({ label }) => label);
    expect(await Promise.all(['Shop', 'Blog/Web', 'Mail'].map(labels))).toEqual([['a', 'b'], ['c'], ['d']]);
    await expect(labels('Web')).rejects.toThrow('Shop/Web, Blog/Web');
    await expect(labels('None')).rejects.toThrow('The groups are: Shop, Shop/Web');
  });

  test('moving, duplicating and undoing keep order and defaults, and a name conflict changes nothing', async () => {
    const { addHost, addGroup, core, names, configOf } = start();
    await addGroup('G', { user: 'ours' });
    const [a, b, c] = [
      await addHost('a', 'G'),
      await addHost('b', 'G/Inner'),
      await addHost('c', '', { charset: 'big5' }),
    ];
    await core.call('hosts.move', { hostIds: [c], group: ['G'], before: a });
    const copy = await core.call('hosts.duplicate', { hostId: c });
    expect(await core.call('hosts.form', { kind: 'host', hostId: copy })).toMatchObject({
      name: 'c 2',
      charset: 'big5',
    });
    const before = ['G/c', 'G/c 2', 'G/a', 'G/Inner/b'];
    await core.call('hosts.restore', { removal: await core.call('hosts.remove', { hostId: copy }) });
    const removal = await core.call('hosts.removeGroup', { path: ['G'] });
    expect(await names()).toEqual([]);
    await core.call('hosts.restore', { removal });
    expect([await names(), (await configOf('b')).user]).toEqual([before, 'ours']);

    await addHost('b', 'G');
    await expect(core.call('hosts.move', { hostIds: [b], group: ['G'] })).rejects.toThrow('already');
    await expect(core.call('hosts.moveGroup', { path: ['G'], parent: ['G', 'Inner'] })).rejects.toThrow('itself');
    await core.call('hosts.moveGroup', { path: ['G', 'Inner'], parent: [] });
    expect(await names()).toEqual(['G/c', 'G/c 2', 'G/a', 'Inner/b', 'G/b']);
  });
});

describe('testing a connection', () => {
  async function tested(fields) {
    const { core, edited, names } = start();
    let steps = [];
    const form = await edited({ kind: 'host' }, { name: 'Shop', address: 'alias', ...fields });
    const call = core.call('hosts.test', form, { onItem: (all) => (steps = all) });
    const error = await failureOf(call).catch(() => undefined);
    expect(await names()).toEqual([]);
    return { titles: steps.map(({ title }) => title), error };
  }

  test('it goes through every step, and leaves no login behind', async () => {
    const count = (pattern: RegExp) => sshd.log().match(pattern)?.length ?? 0;
    const logins = count(/Accepted publickey/g);
    expect(await tested({ jumpHosts: 'alias' })).toEqual({
      titles: [
        'Reading the settings',
        'Connecting to the jump host alias',
        'Connecting to Shop',
        'Checking the identity of Shop',
        'Logging in to Shop',
        'Opening the files',
      ],
    });
    await expect.poll(() => count(/Accepted publickey/g) - logins).toBe(2);
    // The connection to the jump host carries the other, and is the last to end.
    const [, port] = [...sshd.log().matchAll(/Accepted publickey .* port (\d+)/g)].at(-2);
    await expect.poll(sshd.log).toMatch(new RegExp(`Disconnected from user .* port ${port}`));
  });

  test.each([
    ['Connecting to Shop', 'refused', async () => ({ port: String(await freePort()) })],
    ['Checking the identity of Shop', 'no-common-algorithm', () => ({ options: 'Ciphers 3des-cbc' })],
    ['Logging in to Shop', 'login-denied', () => ({ options: 'PreferredAuthentications gssapi-with-mic' })],
    ['Opening the files', 'not-found', () => ({ remoteFolder: '/no/such/folder' })],
  ])('it stops at “%s” with %s', async (title, code, fields) => {
    const { titles, error } = await tested(await fields());
    expect([titles.at(-1), error.code]).toEqual([title, code]);
  });
});
