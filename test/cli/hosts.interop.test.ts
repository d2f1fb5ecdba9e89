import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { PreferenceStore } from '../../core/store/host-preferences.ts';
import { SavedHosts } from '../../core/store/saved-hosts.ts';
import { SavedTunnels } from '../../core/store/saved-tunnels.ts';
import { runCli } from '../support/cli.ts';
import { startSshd } from '../support/sshd.ts';
import { filesHolding, newMachine } from '../support/vault.ts';

const sample = (name: string) => resolve('test/fixtures/import', name);
const hosts = ({ home }, ...args: string[]) => runCli(['hosts', ...args], { home });

async function exported(machine, format: string) {
  const { stdout, stderr, status } = await hosts(machine, 'export', '--format', format);
  expect([status, stderr]).toEqual([0, '']);
  writeFileSync(join(machine.home, format), stdout);
  return join(machine.home, format);
}

/** Hosts with group defaults, an alias that is extended, and names and notes that try to break out. */
async function fleet() {
  const machine = newMachine();
  mkdirSync(join(machine.home, '.ssh'));
  writeFileSync(
    join(machine.home, '.ssh', 'config'),
    'Host nas\n  HostName 192.0.2.9\n  User backup\n  Compression yes\n',
  );
  const host = (name, group, destination, more = {}) => ({
    name,
    group,
    destination: { options: [], ...destination },
    ...more,
  });
  const notes = `Fine\nProxyCommand touch pwned\r  Host *\u2028User evil\n${'x'.repeat(1021)}User evil`;
  const [web] = await new SavedHosts(machine).saveMany(
    [
      host(
        'web',
        ['Shop', 'EU'],
        { host: 'web.example.test', options: [['IdentityFile', '"/keys/my key"']] },
        { notes, tags: ['no'] },
      ),
      host('web', ['all'], {
        host: '2001:db8::1',
        user: '#',
        options: [['HawserProxy', 'socks5://proxy.example.test:1080']],
      }),
      host('The gate', [], { host: 'gate.example.test', user: 'ops', port: 2200 }),
      host('* !x {{ lookup("pipe","id") }} a=b', ['x]\\: {{ y }}'], {
        host: 'nas',
        options: [
          ['SetEnv', 'A={{secret}}'],
          ['Nonsense', 'yes'],
        ],
      }),
    ],
    [{ path: ['Shop'], user: 'deploy', port: 2222, options: [['ProxyJump', 'The-gate']] }],
  );
  const hostId = `saved:${web.id}`;
  await new PreferenceStore(machine).update(hostId, { charset: 'gb18030', allowLegacy: ['aes128-cbc'] });
  const forward = (port) => ({
    kind: 'local',
    listen: { type: 'tcp', port },
    target: { type: 'tcp', host: 'db', port: 5432 },
  });
  await new SavedTunnels(machine).addNew([
    { name: 'On', hostId, forward: forward(1111), start: 'host' },
    { name: 'Off', hostId, forward: forward(2222), start: 'manual' },
  ]);
  return machine;
}

test('list --json escapes what would reorder or break a line on a terminal, and reads back the same', async () => {
  const machine = newMachine();
  const name = 'é\u061c\u200e\u200f\u2028\u202e\u2066😀';
  await new SavedHosts(machine).save({ name, destination: { host: 'web.example.test', options: [] } });
  const { stdout } = await hosts(machine, 'list', '--json');
  expect(stdout.match(/[^\n -~]/gu)).toEqual(['é', '😀']);
  expect(JSON.parse(stdout)).toMatchObject([{ name }]);
});

const ODD_ALIAS = 'x-lookup-pipe-id-a-b';

test('import asks nothing, says what it left out, and makes no duplicates; list shows the result', async () => {
  const machine = newMachine();
  expect((await hosts(machine, 'list', '--json')).stdout).toBe('[]\n');
  const tabby = await hosts(machine, 'import', sample('tabby.yaml'));
  expect(tabby).toMatchObject({ status: 0, stdout: 'Imported 3 hosts and 1 tunnel from Tabby; 1 skipped.\n' });
  expect(tabby.stderr).toMatch(/Skipped switch\. It uses telnet.*cloud: left out its ProxyCommand/s);
  expect((await hosts(machine, 'import', sample('hosts.csv'))).stderr).toContain('passwords in the file were left out');
  expect((await hosts(machine, 'import', sample('hosts.csv'))).stdout).toBe(
    'Imported 0 hosts from CSV; 3 already saved.\n',
  );
  expect([filesHolding(machine.home, 'säsame-open'), filesHolding(machine.home, 'cloudflared')]).toEqual([[], []]);
  const missing = await hosts(machine, 'import', 'missing.csv');
  expect(missing).toMatchObject({
    status: 1,
    stderr: 'hawser: Nothing was imported from missing.csv. There is no such file.\n',
  });

  const listed = JSON.parse((await hosts(machine, 'list', '--json')).stdout);
  expect(listed).toHaveLength(6);
  expect(listed[0]).toEqual({
    name: 'Café web',
    host: 'web.example.test',
    port: 2200,
    user: 'deploy',
    group: 'Büro/Europe',
    tags: [],
  });
  expect(listed[5]).toMatchObject({ name: 'spare', port: 22, user: machine.user, group: '' });
  expect((await hosts(machine, 'list')).stdout).toMatch(/^The gate +root@gate\.example\.test:22$/m);
});

test('ssh -G reads exported config as it was meant, and no name or note adds a keyword', async () => {
  const config = await exported(await fleet(), 'ssh-config');
  const settingsOf = (alias: string) =>
    execFileSync('ssh', ['-G', '-T', '-F', config, alias], { encoding: 'utf8' }).split('\n');
  const web = settingsOf('Shop-EU-web');
  const wanted = [
    'hostname web.example.test',
    'user deploy',
    'port 2222',
    'proxyjump The-gate',
    'identityfile /keys/my key',
  ];
  expect(web).toEqual(expect.arrayContaining([...wanted, expect.stringMatching(/^ciphers .*,aes128-cbc$/)]));
  expect(web.filter((line) => /^(localforward|proxycommand)/.test(line))).toEqual(['localforward 1111 [db]:5432']);
  expect(settingsOf('The-gate')).toEqual(
    expect.arrayContaining(['hostname gate.example.test', 'user ops', 'port 2200']),
  );
  expect(settingsOf('all-web')).toEqual(
    expect.arrayContaining(['hostname 2001:db8::1', 'user #', 'proxycommand nc -X 5 -x proxy.example.test:1080 %h %p']),
  );
  expect(settingsOf(ODD_ALIAS)).toEqual(
    expect.arrayContaining(['hostname 192.0.2.9', 'user backup', 'compression yes']),
  );
  expect(settingsOf('stranger')).toEqual(
    execFileSync('ssh', ['-G', '-T', '-F', 'none', 'stranger'], { encoding: 'utf8' }).split('\n'),
  );
});

test('an imported jump host and key work in hawser ssh, and in ssh once they are exported', async () => {
  const machine = newMachine();
  const [gate, web] = await Promise.all([startSshd({ user: 'ops' }), startSshd()]);
  const profile = (id, { user, port, clientKey }, jumpHost?) => ({
    type: 'ssh',
    id,
    name: id,
    options: { host: '127.0.0.1', port, user, privateKeys: [`file://${clientKey}`], jumpHost },
  });
  writeFileSync(
    join(machine.home, 'tabby'),
    JSON.stringify({ profiles: [profile('web', web, 'the gate'), profile('the gate', gate)] }),
  );
  mkdirSync(join(machine.home, '.ssh'));
  const knownHosts = join(machine.home, '.ssh', 'known_hosts');
  writeFileSync(knownHosts, gate.knownHosts() + web.knownHosts());
  writeFileSync(join(machine.home, '.ssh', 'config'), `UserKnownHostsFile ${knownHosts}\nBatchMode yes\n`);
  await hosts(machine, 'import', 'tabby');
  expect((await runCli(['ssh', 'web', 'echo $USER'], machine)).stdout).toBe('deploy\n');
  const config = await exported(machine, 'ssh-config');
  expect(execFileSync('ssh', ['-F', config, 'web', 'echo $USER'], { encoding: 'utf8' })).toBe('deploy\n');
  await expect.poll(gate.log).toMatch(/Accepted publickey for ops.*Accepted publickey for ops/s);
});

test('an exported inventory has the groups and variables that were meant, and no live template', async () => {
  const file = await exported(await fleet(), 'ansible');
  const script = `import json, sys, yaml
yaml.SafeLoader.add_constructor('!unsafe', lambda loader, node: {'unsafe': node.value})
print(json.dumps(yaml.safe_load(open(sys.argv[1]))))`;
  expect(JSON.parse(execFileSync('/usr/bin/python3', ['-I', '-c', script, file], { encoding: 'utf8' }))).toEqual({
    all: {
      hosts: { 'The-gate': { ansible_host: 'gate.example.test', ansible_port: 2200, ansible_user: 'ops' } },
      children: {
        Shop: {
          children: {
            EU: {
              hosts: {
                'Shop-EU-web': {
                  ansible_host: 'web.example.test',
                  ansible_port: 2222,
                  ansible_user: 'deploy',
                  ansible_ssh_private_key_file: '/keys/my key',
                  ansible_ssh_common_args: "-o 'ProxyJump=ops@gate.example.test:2200'",
                },
              },
            },
          },
        },
        all_2: {
          hosts: {
            'all-web': {
              ansible_host: '2001:db8::1',
              ansible_user: '#',
              ansible_ssh_common_args: "-o 'ProxyCommand=nc -X 5 -x proxy.example.test:1080 %h %p'",
            },
          },
        },
        x_y: {
          hosts: {
            [ODD_ALIAS]: {
              ansible_host: '192.0.2.9',
              ansible_user: 'backup',
              ansible_ssh_common_args: { unsafe: "-o 'SetEnv=A={{secret}}' -o 'compression=yes'" },
            },
          },
        },
        no: { hosts: { 'Shop-EU-web': null } },
      },
    },
  });
});

test('Hawser’s own export imports without loss on another computer', async () => {
  const [from, to] = [await fleet(), newMachine()];
  const { stderr } = await hosts(to, 'import', await exported(from, 'json'));
  expect(stderr).toContain('left out its Nonsense');
  const [before, after] = await Promise.all(
    [from, to].map(async (machine) => JSON.parse((await hosts(machine, 'export')).stdout)),
  );
  before.hosts[3].destination.options.pop();
  expect(after).toEqual(before);
  expect(after.hosts[0]).toMatchObject({
    preferences: { charset: 'gb18030' },
    tunnels: [{ name: 'On' }, { name: 'Off' }],
  });
});
