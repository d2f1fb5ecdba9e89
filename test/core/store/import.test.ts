import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { formatAddress } from '../../../core/openssh/address.ts';
import { formatEnd } from '../../../core/openssh/forwards.ts';
import { dataFolder } from '../../../core/store/data-folder.ts';
import { openSecrets } from '../../../core/store/export/hawser.ts';
import { fullName } from '../../../core/store/host-names.ts';
import { PreferenceStore } from '../../../core/store/host-preferences.ts';
import { decodeFile } from '../../../core/store/import/decode.ts';
import { HostImport } from '../../../core/store/import/host-import.ts';
import { needsConsent } from '../../../core/store/import/options.ts';
import { defaultLocations, findInstalled } from '../../../core/store/import/sources.ts';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { SavedTunnels } from '../../../core/store/saved-tunnels.ts';
import { failureOf } from '../../support/login.ts';
import { filesHolding, newMachine } from '../../support/vault.ts';

const sample = (name: string) => readFileSync(`test/fixtures/import/${name}`, 'utf8');
const read = (text: string | Buffer, machine = newMachine()) =>
  HostImport.read('my%20file', machine, Buffer.from(text));

/** Imports, and gives what the stores then hold, a line for each host and tunnel. */
async function imported(text: string | Buffer, { machine = newMachine(), ...choices } = {}) {
  const file = await read(text, machine);
  const outcome = await file.apply(choices);
  const hosts = await new SavedHosts(machine).list();
  const lineOf = (host) =>
    [
      fullName(host),
      formatAddress(host.destination),
      ...host.destination.options.map((option) => option.join(' ')),
    ].join(' | ');
  const tunnels = (await new SavedTunnels(machine).list()).map(({ forward: { kind, listen, target }, start }) =>
    [start, kind, formatEnd(listen), target && formatEnd(target)].join(' ').trim(),
  );
  return {
    machine,
    file,
    hosts,
    tunnels,
    added: outcome.added.length,
    lines: hosts.map(lineOf),
    skipped: file.skipped.map(({ name, reason }) => `${name}: ${reason}`),
    leftOut: outcome.added.flatMap(({ leftOut }) => leftOut),
    passwords: outcome.passwords.map(({ destination, text }) => `${formatAddress(destination)} ${text}`),
    charsetOf: async (host) => (await new PreferenceStore(machine).get(`saved:${host.id}`)).charset,
  };
}

const PASSWORD = 'deploy@web.example.test:2222 säsame-open';

describe('each format', () => {
  test('FileZilla', async () => {
    const result = await imported(sample('sitemanager.xml'));
    expect(result).toMatchObject({
      lines: [
        'Büro/R&D/Café web | deploy@web.example.test:2222',
        'Büro/db | 007@db.example.test:22 | IdentityFile "/home/me/my keys/100%%.ppk"',
        'six | me@[2001:db8::7]:22',
      ],
      skipped: ['Old FTP: It uses FTP, not SSH.'],
      leftOut: [expect.stringContaining('master password')],
      passwords: [PASSWORD],
    });
    expect(result.hosts[0]).toMatchObject({
      remoteFolder: '/var/my files',
      localFolder: '/home/me/site',
      notes: 'First line\nSecond <line>',
    });
    expect(await result.charsetOf(result.hosts[0])).toBe('gb18030');
    expect(filesHolding(result.machine.home, 'säsame-open')).toEqual([]);
  });

  test.each([['1 0 2 😀a 1 b'], ['1 0 3 😀a 1 b']])(
    'FileZilla’s folder %s, as either system counts it',
    async (folder) => {
      const { hosts } = await imported(sample('sitemanager.xml').replace('1 0 3 var 8 my files', folder));
      expect(hosts[0].remoteFolder).toBe('/😀a/b');
    },
  );

  test('WinSCP, from its INI file or the registry', async () => {
    const ini = sample('WinSCP.ini');
    const registry = ini
      .replaceAll('[', '[HKEY_CURRENT_USER\\Software\\Martin Prikryl\\WinSCP 2\\')
      .replace(
        /^(\w+)=(.*)$/gm,
        (_, name, value) => `"${name}"=${/^\d+$/.test(value) ? `dword:${Number(value).toString(16)}` : `"${value}"`}`,
      );
    for (const text of [ini, registry]) {
      const result = await imported(text);
      expect(result).toMatchObject({
        lines: [
          'Büro/Café web | deploy@web.example.test:2222',
          'db | admin@10.0.0.5 | IdentityFile "C:\\\\keys\\\\db.ppk" | ProxyJump Jump-hosts/ops-gate.example.test',
          'proxied | me@far.example.test | HawserProxy socks5://socks.example.test:1080',
          'Jump hosts/ops@gate.example.test | ops@gate.example.test:2200 | IdentityFile "C:\\\\keys\\\\gate.ppk"',
        ],
        skipped: ['bucket: It uses S3, not SSH.'],
        passwords: [PASSWORD],
      });
      expect(result.hosts[0]).toMatchObject({
        remoteFolder: '/var/my files',
        localFolder: 'C:\\site',
        colour: '#ff0000',
      });
    }
  });

  test('PuTTY, from the registry or a session’s file', async () => {
    const result = await imported(sample('putty.reg'), { consented: new Set(['ProxyCommand plink gate -nc %h:%p']) });
    expect(result).toMatchObject({
      lines: [
        'Café web | deploy@web.example.test:2222 | IdentityFile "C:\\\\Users\\\\me\\\\web key.ppk" | ForwardAgent yes',
        'db | admin@10.0.0.5:22 | ProxyJump Café-web',
        'tunnelled | far.example.test | ProxyCommand plink gate -nc %h:%p',
      ],
      tunnels: [
        'manual local 8080 [localhost]:80',
        'manual remote [127.0.0.1]:9000 [127.0.0.1]:3000',
        'manual dynamic 1080',
      ],
      skipped: ['console: It uses serial, not SSH.'],
    });
    expect(await Promise.all(result.hosts.map(result.charsetOf))).toEqual([undefined, 'iso-8859-1', undefined]);
    expect((await imported(sample('putty-session'))).lines).toEqual([
      'my file | deploy@web.example.test:2222 | SetEnv EDITOR=vi LIST=a,b | HawserProxy http://proxy.example.test:3128',
    ]);
  });

  test('Tabby', async () => {
    expect(await imported(sample('tabby.yaml'))).toMatchObject({
      lines: [
        'Büro/Europe/Café web | deploy@web.example.test:2200 | IdentityFile "/home/me/my keys/web" | ProxyJump The-gate',
        'The gate | root@gate.example.test:22',
        'cloud | root@cloud.example.test:2200',
      ],
      tunnels: ['manual local [127.0.0.1]:5432 [db.internal]:5432'],
      skipped: ['switch: It uses telnet, not SSH.'],
      leftOut: [expect.stringContaining('login scripts')],
    });
  });

  test('electerm', async () => {
    expect(await imported(sample('electerm.json'))).toMatchObject({
      lines: [
        'Büro/Europe/Café web | deploy@web.example.test:2222 | ProxyJump a@one.example.test:22,b@two.example.test:2200',
        'old style | z@last.example.test | ProxyJump a@first.example.test',
      ],
      tunnels: ['manual remote [127.0.0.1]:9000 [127.0.0.1]:3000'],
      skipped: ['desktop: It uses rdp, not SSH.'],
      passwords: [PASSWORD],
    });
  });

  test('CSV', async () => {
    expect(await imported(sample('hosts.csv'))).toMatchObject({
      lines: [
        'Büro/Europe/Café web | deploy@web.example.test:2222',
        'Büro/db | admin@10.0.0.5:22',
        'spare | spare.example.test',
      ],
      hosts: [{ tags: ['eu', 'web'], notes: 'Says "hi"; twice' }, {}, {}],
      passwords: [PASSWORD],
    });
  });

  test.each(['inventory.ini', 'inventory.yml'])('Ansible’s %s', async (name) => {
    const database = (host) =>
      `prod/db/${host} | postgres@${host}.internal | IdentityFile ~/.ssh/db | ProxyJump ops@bastion.example.test`;
    const result = await imported(sample(name));
    expect(result.lines).toEqual([
      'gate.example.test | ops@gate.example.test:2200',
      'prod/web/web01.example.test | deploy@web01.example.test',
      'prod/web/web02.example.test | deploy@web02.example.test',
      'prod/web/café | web admin@10.0.0.9:2222',
      database('db-a'),
      database('db-b'),
    ]);
    expect([result.hosts[1].tags, result.skipped]).toEqual([['canary'], [expect.stringContaining('“local”')]]);
  });

  test('our own first version, with its secrets under their password', async () => {
    const result = await imported(sample('hawser-v1.json'));
    expect(result).toMatchObject({
      lines: ['Büro/Café web | deploy@web.example.test:2222 | ProxyJump gate', 'gate | ops@gate.example.test'],
      tunnels: ['manual dynamic 1080'],
    });
    expect((await failureOf(openSecrets(result.file.sealed, 'not it'))).code).toBe('wrong-password');
    expect(await openSecrets(result.file.sealed, 'file password')).toMatchObject([{ text: 'säsame-open' }]);
  });
});

const SAMPLES = [
  'sitemanager.xml',
  'WinSCP.ini',
  'putty.reg',
  'putty-session',
  'tabby.yaml',
  'electerm.json',
  'hosts.csv',
  'inventory.ini',
  'inventory.yml',
  'hawser-v1.json',
];
const previewOf = async (text) =>
  (await (await read(text)).preview()).map(({ resolved, password, tunnels }) => ({ resolved, password, tunnels }));

test.each(SAMPLES)('%s reads the same in any encoding, and importing it twice adds nothing', async (name) => {
  const clean = await previewOf(sample(name));
  const windows = sample(name).replaceAll('\n', '\r\n');
  for (const charset of ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'windows-1252']) {
    expect(await previewOf(iconv.encode(windows, charset, { addBOM: true })), charset).toEqual(clean);
  }
  const first = await imported(sample(name));
  expect(await imported(sample(name), { machine: first.machine })).toMatchObject({
    added: 0,
    lines: first.lines,
    tunnels: first.tunnels,
  });
});

test('a legacy file is read in the code page of the system’s language with a remark, or refused as gibberish', () => {
  for (const [locale, charset, text] of [
    ['ru-RU', 'cp1251', 'host\nСервер'],
    ['zh-CN', 'gbk', 'host\n晦糙纺观晦糙纺观'],
    ['ja', 'sjis', 'host\n表サーバ'],
  ]) {
    expect(decodeFile(iconv.encode(text, charset), locale)).toEqual({
      text,
      remark: expect.stringContaining('not Unicode'),
    });
    expect(() => decodeFile(iconv.encode(text, charset), 'en-US')).toThrow(
      'Line 2 is in neither Unicode nor windows-1252',
    );
  }
  expect(decodeFile(Buffer.concat([Buffer.from('Büro Caf'), Buffer.of(0xe9)]), 'en-US').text).toBe('Büro Café');
});

test('a CSV with semicolons, other headings and letter case, blank rows and a title reads like a clean one', async () => {
  const clean = 'name,host,port,user\nweb,web.example.test,2222,me\n"a;b",10.0.0.5,22,me\n';
  const messy =
    'sep=;\n"Servers: ""all"" of them";;\n\n USER NAME ;Hostname;IP Address;Port\n;;;\nme ;web; web.example.test ;2.222\n\nme;"a;b";10.0.0.5;22,00;\n';
  expect(await previewOf(messy)).toEqual(await previewOf(clean));
  expect(await previewOf(clean.replaceAll(',', '\t'))).toEqual(await previewOf(clean));
});

test('rows that cannot be used are listed with the cause, and the rest come in', async () => {
  const rows = [
    'a,h1,22',
    'b,h2,70000',
    'c,-oProxyCommand=x,22',
    ',,22',
    'd,h3,22,more',
    'a,h1,22',
    'a,h4,22',
    'e,sftp://me:hunter2@h5,',
  ];
  const result = await imported(`name,host,port\n${rows.join('\n')}`);
  expect(result.lines).toEqual(['a | h1:22', 'a 2 | h4:22']);
  const causes = [
    /^b: .*not a port/,
    /^c: .*start with “-”/,
    /^Line 5: .*no address/,
    /^d: Line 6 has more cells/,
    /^a: .*twice/,
    /^e: Leave the password out/,
  ];
  expect(result.skipped).toEqual(causes.map((cause) => expect.stringMatching(cause)));
});

test('a re-imported host is recognised after it is renamed, moved or edited, and another of its name is kept apart', async () => {
  const machine = newMachine();
  const store = new SavedHosts(machine);
  await store.save({ name: 'The gate', destination: { host: 'mine.example.test', options: [] } });
  const { hosts, lines } = await imported(sample('tabby.yaml'), { machine });
  expect(lines.slice(0, 3)).toEqual([
    'The gate | mine.example.test',
    expect.stringMatching(/ProxyJump The-gate-2$/),
    'The gate 2 | root@gate.example.test:22',
  ]);
  await store.save({
    ...hosts[1],
    name: 'renamed',
    group: [],
    destination: { host: 'moved.example.test', options: [] },
  });
  expect((await imported(sample('tabby.yaml'), { machine })).added).toBe(0);
});

test('a host that was saved by hand is not duplicated, but the same address behind a jump host is another machine', async () => {
  const machine = newMachine();
  await new SavedHosts(machine).save({ name: 'db', destination: { host: '10.0.0.5', options: [] } });
  expect((await imported('name,host,port\ndb,10.0.0.5,22', { machine })).added).toBe(0);
  expect((await imported('name,host,jump\ndb,10.0.0.5,gate', { machine })).lines[1]).toBe(
    'db 2 | 10.0.0.5 | ProxyJump gate',
  );
});

test('a host that is not ticked stays out, unless a ticked one jumps through it', async () => {
  const ids = (await previewOf(sample('tabby.yaml'))).map(({ resolved }) => resolved.id);
  const { hosts } = await imported(sample('tabby.yaml'), { without: new Set(ids.slice(1)) });
  expect(hosts.map(({ name }) => name)).toEqual(['Café web', 'The gate']);
});

test('an import changes no existing group’s defaults, and adds no command or password without consent', async () => {
  const machine = newMachine();
  await new SavedHosts(machine).save({
    name: 'mine',
    group: ['Büro'],
    destination: { host: 'mine.example.test', options: [] },
  });
  const file = JSON.parse(sample('hawser-v1.json'));
  const options = [
    ['KnownHostsCommand', 'x'],
    ['UserKnownHostsFile', '~/.profile'],
    ['SetEnv', `A=$\{TOKEN}`],
    ['Compression', 'yes\nProxyCommand x'],
    ['Include', 'x'],
  ];
  file.hosts[1] = {
    ...file.hosts[1],
    group: ['New'],
    destination: { host: 'gate.example.test', configFile: '/tmp/x', options },
  };
  file.groups.push({ path: ['New'], options: [['ProxyCommand', 'x']] });
  const { lines, hosts } = await imported(JSON.stringify(file), { machine });
  expect(lines).toEqual([
    'Büro/mine | mine.example.test',
    'Büro/Café web | deploy@web.example.test:2222 | ProxyJump gate',
    'New/gate | gate.example.test',
  ]);
  expect(hosts[2].destination.configFile).toBeUndefined();

  const behindCommand = 'db ansible_password=secret ansible_ssh_common_args="-o ProxyCommand=hop"';
  expect((await imported(behindCommand)).passwords).toEqual([]);
  expect((await imported(behindCommand, { consented: new Set(['ProxyCommand hop']) })).passwords).toEqual([
    'db secret',
  ]);
});

const aliasBomb = [...'bcdefghij'].map(
  (name, level) => `${name}: &${name} [${Array(9).fill(`*${'abcdefghi'[level]}`)}]`,
);

test.each([
  ['nothing', ' \n', 'It is empty'],
  ['prose', 'Dear all,\nhere are the servers.', 'not a list of hosts'],
  ['a spreadsheet', 'PK\x03\x04', 'Save a spreadsheet as CSV'],
  ['a program', '\x7fELF\0\0', 'not a text file'],
  ['an ssh_config', 'Host web\n  User me', 'reads ~/.ssh/config by itself'],
  ['another INI file', '[core]\neditor = vi', 'Line 2 is not that of an Ansible inventory'],
  ['a CSV without hosts', 'name,user\nweb,me', 'no column named host'],
  ['a CSV that is cut short', 'name,host\n"web,h', 'quote in it is never closed'],
  ['XML that is cut short', sample('sitemanager.xml').slice(0, 700), 'not valid XML'],
  ['XML with entities', '<!DOCTYPE a [<!ENTITY b "c">]><FileZilla3/>', 'DOCTYPE'],
  [
    'deep XML',
    `<FileZilla3><Servers>${'<Folder>'.repeat(5000)}${'</Folder>'.repeat(5000)}</Servers></FileZilla3>`,
    'too deep',
  ],
  ['JSON that is cut short', sample('electerm.json').slice(0, 600), 'not valid JSON'],
  ['a newer export', '{"format":"hawser-hosts","version":2}', 'newer version'],
  ['Tabby’s encrypted config', 'encrypted: true\nvault:\n  contents: x', 'but encrypted'],
  ['broken YAML', 'all:\n  hosts:\n    a: "secret\n', 'not valid YAML: line'],
  ['a YAML alias bomb', `a: &a [x]\n${aliasBomb.join('\n')}`, 'aliases'],
  ['deep YAML', `a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, 'YAML'],
  ['a YAML group inside itself', 'all: &all\n  children:\n    again: *all', 'contain themselves'],
  ['an INI group inside itself', 'h\n[a:children]\nb\n[b:children]\na', 'contain themselves'],
  ['an endless range', '[web]\nw[0:99999999999]', 'more than 20,000 hosts'],
  ['ranges that multiply', '[web]\nw[0:999][0:999]', 'more than 20,000 hosts'],
  ['a huge file', Buffer.alloc(17 * 2 ** 20, 'a'), 'limit of 16 MiB'],
])('%s is refused with its cause, and nothing changes', async (_, text, cause) => {
  const machine = newMachine();
  const { message } = await failureOf(read(text, machine));
  expect(message).toContain(cause);
  expect([message.includes('secret'), existsSync(dataFolder(machine))]).toEqual([false, false]);
});

test('jump hosts that lead in a circle are skipped', async () => {
  const profile = (id, jumpHost) => ({ type: 'ssh', id, name: id, options: { host: id, jumpHost } });
  const { lines, skipped } = await imported(
    JSON.stringify({ profiles: [profile('a', 'b'), profile('b', 'a'), profile('c')] }),
  );
  expect([lines, skipped]).toEqual([['c | root@c'], Array(2).fill(expect.stringContaining('in a circle'))]);
});

test('installed clients are found, and PuTTY’s folder of sessions is read', async () => {
  const machine = newMachine();
  machine.env.ANSIBLE_INVENTORY = join(machine.home, 'missing');
  for (const [name, path] of [
    ['sitemanager.xml', '.config/filezilla/sitemanager.xml'],
    ['putty-session', '.putty/sessions/my%20web'],
  ]) {
    mkdirSync(dirname(join(machine.home, path)), { recursive: true });
    copyFileSync(`test/fixtures/import/${name}`, join(machine.home, path));
  }
  const found = await findInstalled(machine);
  expect(found.map(({ client }) => client)).toEqual(['FileZilla', 'PuTTY']);
  expect(await (await HostImport.read(found[1].path, machine)).preview()).toMatchObject([{ host: { name: 'my web' } }]);
});

test.each([
  ['win32', 'C:\\Users\\me', 'C:\\Users\\me\\AppData\\Roaming\\FileZilla\\sitemanager.xml'],
  ['win32', 'C:\\Users\\me', 'HKCU\\Software\\SimonTatham\\PuTTY\\Sessions'],
  ['darwin', '/Users/me', '/Users/me/Library/Application Support/tabby/config.yaml'],
  ['linux', '/home/me', '/home/me/.config/tabby/config.yaml'],
])('on %s, with the home %s, it looks in %s', (platform, home, path) => {
  expect(defaultLocations({ platform, home, env: {} }).map((place) => place.path)).toContain(path);
});

test('agent forwarding is imported without consent only as yes or no, never as the path of a socket', () => {
  const asked = ['yes', 'No', '/var/run/docker.sock', '$OTHER'].map((value) => needsConsent(['ForwardAgent', value]));
  expect(asked).toEqual([false, false, true, true]);
});
