import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseFlags } from '../../../core/openssh/flags.ts';
import { SSH_FLAGS } from '../../../core/openssh/ssh-flags.ts';
import { dataFolder } from '../../../core/store/data-folder.ts';
import { findDestination, findHost } from '../../../core/store/find-destination.ts';
import { hostsFile, preferencesFile } from '../../../core/store/formats.ts';
import { PreferenceStore } from '../../../core/store/host-preferences.ts';
import { damageNotices, storeNotices } from '../../../core/store/json-store.ts';
import { parseTarget } from '../../../core/store/parse-target.ts';
import { RecentHosts } from '../../../core/store/recent-hosts.ts';
import { SavedHosts } from '../../../core/store/saved-hosts.ts';
import { serverKey } from '../../../core/store/server-key.ts';
import { settingsStore } from '../../../core/store/settings.ts';
import { settingsFile } from '../../../core/store/settings-format.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { bundleScript } from '../../support/bundle-script.ts';
import { runCli, startCli } from '../../support/cli.ts';
import { scratch } from '../../support/scratch.ts';

const destination = { host: 'web', options: [] };

function setUp(fixture?: string) {
  const folder = join(scratch(), 'data');
  if (fixture) cpSync(`test/fixtures/store/${fixture}`, folder, { recursive: true });
  const machine = { ...thisMachine(), env: { HAWSER_HOME: folder } };
  const notices: string[] = [];
  onTestFinished(storeNotices.on((text) => notices.push(text)));
  onTestFinished(damageNotices.on((text) => notices.push(text)));
  const hosts = new SavedHosts(machine);
  const names = async () => (await hosts.list()).map(({ name }) => name);
  return { folder, machine, hosts, names, notices, file: join(folder, 'hosts.json') };
}

test.each([
  ['linux', '/home/me', {}, '/home/me/.config/hawser'],
  ['linux', '/home/me', { XDG_CONFIG_HOME: '/xdg' }, '/xdg/hawser'],
  ['darwin', '/Users/me', {}, '/Users/me/Library/Application Support/Hawser'],
  ['win32', 'C:\\Users\\me', { APPDATA: 'D:\\Roaming' }, 'D:\\Roaming\\Hawser'],
  ['win32', 'C:\\Users\\me', { HAWSER_HOME: 'E:\\portable' }, 'E:\\portable'],
] as const)('the data folder on %s for %s with %j', (platform, home, env, expected) => {
  expect(dataFolder({ ...thisMachine(), platform, home, env })).toBe(expected);
});

test('files of the first format open', async () => {
  const { machine, names, notices } = setUp('v1');
  expect(await names()).toEqual(['Web server', 'switch']);
  expect(await settingsStore(machine).read()).toMatchObject({ theme: 'dark', shortcuts: { palette: ['Mod+Shift+y'] } });
  const recent = await new Promise((resolve) => onTestFinished(new RecentHosts(machine).watch(resolve)));
  expect(recent).toContain('host:nas');
  expect((await findDestination('nas', machine)).preferences).toEqual({
    charset: 'gb18030',
    cautious: true,
    verify: true,
    favouriteFolders: ['/volume1'],
  });
  expect(notices).toEqual([]);
});

test('fields that were added to the first format open', async () => {
  const { machine } = setUp('added-fields');
  expect((await findDestination('inbox', machine)).preferences).toEqual({ directWrites: true });
  expect(await settingsStore(machine).read()).toEqual({
    sidebarHidden: true,
    sidebarWidth: 260,
    keepTimes: true,
    whenFileExists: 'newer',
  });
});

test('the samples have every field of their formats', () => {
  const sample = (name: string, folder = 'v1') =>
    JSON.parse(readFileSync(`test/fixtures/store/${folder}/${name}.json`, 'utf8'));
  const missing = (schema, items) => Object.keys(schema.shape).filter((field) => !items.some((item) => field in item));
  const { hosts, groups } = sample('hosts');
  const preferences = ['v1', 'added-fields'].flatMap((folder) =>
    Object.values(sample('host-preferences', folder).hosts),
  );
  expect([
    ...missing(settingsFile, [sample('settings'), sample('settings', 'added-fields')]),
    ...missing(hostsFile.shape.hosts.element, hosts),
    ...missing(hostsFile.shape.groups.unwrap().element, groups),
    ...missing(preferencesFile.shape.hosts.valueType, preferences),
  ]).toEqual([]);
});

describe('saving', () => {
  test('hosts are added and changed, in a private file with backups', async () => {
    const { hosts, names, file, folder } = setUp();
    const first = await hosts.save({ name: ' a ', group: ['G'], destination });
    for (const name of ['b', 'c', 'd']) await hosts.save({ name, destination });
    expect(await hosts.save({ id: first.id, name: 'z', destination })).toMatchObject({ id: first.id, group: ['G'] });
    expect(await names()).toEqual(['z', 'b', 'c', 'd']);
    expect([statSync(folder).mode & 0o777, statSync(file).mode & 0o777]).toEqual([0o700, 0o600]);
    expect(readdirSync(folder)).toEqual(['hosts.json', ...[1, 2, 3, 4, 5].map((age) => `hosts.json.backup-${age}`)]);
  });

  test('rapid saves are all kept, and many at once are saved whole or not at all', async () => {
    const { hosts, names } = setUp();
    const drafts = (prefix: string, length: number) =>
      Array.from({ length }, (_, n) => ({ name: prefix + n, destination }));
    await Promise.all(drafts('a', 12).map((draft) => hosts.save(draft)));
    await expect(hosts.saveMany([...drafts('b', 9), ...drafts('a', 1)])).rejects.toThrow('named a0');
    expect(await names()).toEqual(drafts('a', 12).map(({ name }) => name));
    await hosts.saveMany(drafts('b', 5000));
    expect(await names()).toHaveLength(5012);
  });

  test('what is not valid is refused and changes nothing', async () => {
    const { hosts, machine, file } = setUp('v1');
    const before = readFileSync(file, 'utf8');
    const proxied = { host: 'a', options: [['HawserProxy', 'http://me:secret@proxy:1']] as [string, string][] };
    await expect(hosts.save({ name: 'switch', destination })).rejects.toMatchObject({ code: 'already-exists' });
    await expect(hosts.save({ name: '', destination })).rejects.toThrow('one line');
    await expect(hosts.save({ name: 'a', destination: { host: '-x', options: [] } })).rejects.toThrow('may not start');
    await expect(hosts.save({ name: 'a', destination: proxied })).rejects.toThrow('does not store');
    await expect(settingsStore(machine).update((all) => Object.assign(all, { theme: 7 }))).rejects.toThrow('theme');
    expect(readFileSync(file, 'utf8')).toBe(before);
  });

  test('fields of a later release survive', async () => {
    const { hosts, file } = setUp('v1');
    const host = { id: '1', name: 'a', group: [], icon: 'x', destination: { ...destination, later: 1 } };
    writeFileSync(file, JSON.stringify({ version: 1, hosts: [host], groups: [{ path: ['G'] }] }));
    await hosts.save({ id: '1', name: 'b', destination });
    expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual({
      version: 1,
      hosts: [{ ...host, name: 'b' }],
      groups: [{ path: ['G'] }],
    });
  });

  test.each(['', '{"version":1,"hosts":[{"na', '{"version":1,"hosts":[{"name":5}]}', '[]'])(
    'the damaged file %j is kept aside, and the last save is read, offered and put back',
    async (damage) => {
      const { hosts, names, file, folder, notices } = setUp();
      await hosts.save({ name: 'a', destination });
      writeFileSync(file, damage);
      expect(await names()).toEqual(['a']);
      const aside = join(folder, readdirSync(folder).find((name) => name.includes('damaged')) as string);
      expect(readFileSync(aside, 'utf8')).toBe(damage);
      expect(notices).toEqual([expect.stringContaining(aside)]);
      await expect(hosts.save({ name: 'b', destination })).rejects.toThrow(/not saved.*backup-1/);
      expect(readFileSync(file, 'utf8')).toBe(damage);
      await hosts.recover();
      await hosts.save({ name: 'b', destination });
      expect(await names()).toEqual(['a', 'b']);
    },
  );

  test('a damaged backup is skipped, and without any the hosts are an error and not an empty list', async () => {
    const { hosts, names, file, machine } = setUp();
    for (const name of ['a', 'b']) await hosts.save({ name, destination });
    for (const path of [file, `${file}.backup-1`]) writeFileSync(path, '{');
    expect(await names()).toEqual(['a']);
    writeFileSync(`${file}.backup-2`, '{');
    await expect(hosts.list()).rejects.toThrow('no good copy');
    await expect(hosts.save({ name: 'c', destination })).rejects.toThrow('not saved');
    expect((await findDestination('web', machine)).hostId).toBe('host:web');
    expect(readFileSync(file, 'utf8')).toBe('{');
  });

  test('damaged settings are preserved, and their last good backup is restored with a notice', async () => {
    const { machine, folder, notices } = setUp();
    await settingsStore(machine).update((all) => Object.assign(all, { theme: 'dark' }));
    writeFileSync(join(folder, 'settings.json'), '{');
    expect(await settingsStore(machine).read()).toEqual({ theme: 'dark' });
    expect(notices).toEqual([expect.stringMatching(/settings.json.damaged-.*back in use/)]);
  });

  test('a newer file is never written, and does not stop a connection', async () => {
    const { hosts, machine, file, notices } = setUp('v1');
    const newer = '{"version":2,"folders":[]}';
    writeFileSync(file, newer);
    await expect(hosts.save({ name: 'a', destination })).rejects.toThrow(/not saved.*newer version/);
    expect((await findDestination('web', machine)).hostId).toBe('host:web');
    expect(notices).toEqual([expect.stringContaining('newer version')]);
    expect(readFileSync(file, 'utf8')).toBe(newer);
  });

  test('a file that cannot be read is an error, not an empty list', async () => {
    const { hosts, file } = setUp();
    mkdirSync(file, { recursive: true });
    await expect(hosts.list()).rejects.toMatchObject({ code: 'store' });
    await expect(hosts.save({ name: 'a', destination })).rejects.toThrow('was not saved');
  });

  test('a lock left long ago on another computer is taken over', async () => {
    const { hosts, names, file } = setUp();
    mkdirSync(`${file}.lock`, { recursive: true });
    writeFileSync(`${file}.lock/1-0-elsewhere`, '');
    utimesSync(`${file}.lock/1-0-elsewhere`, 0, 0);
    await hosts.save({ name: 'a', destination });
    expect(await names()).toEqual(['a']);
  });
});

describe('with other processes', () => {
  let script: string;
  beforeAll(async () => {
    script = await bundleScript('test/support/store-writer.ts');
  });

  test('three writers lose none of each other’s hosts, and a watcher sees them all', async () => {
    const { hosts, machine } = setUp();
    let seen = 0;
    onTestFinished(hosts.watch((all) => (seen = all.hosts.length)));
    const runs = await Promise.all(
      ['a', 'b', 'c'].map((prefix) => runCli([prefix, '15'], { script, env: machine.env })),
    );
    expect(runs.map(({ stderr }) => stderr)).toEqual(['', '', '']);
    await expect.poll(() => seen).toBe(45);
  });

  test('writers killed in mid-save lose nothing that they had saved', async () => {
    const { machine, names, notices } = setUp();
    const saved: string[] = [];
    for (const prefix of ['a', 'b', 'c', 'd']) {
      const writer = startCli([prefix, '1000'], { script, env: machine.env });
      await writer.waitFor(`${prefix}2\n`);
      writer.child.kill('SIGKILL');
      saved.push(...(await writer.finished).stdout.trim().split('\n'));
    }
    expect(await names()).toEqual(expect.arrayContaining(saved));
    expect(notices).toEqual([]);
  });
});

describe('finding a destination', () => {
  const flags = (line: string) => parseFlags(line.split(' '), { short: SSH_FLAGS, afterOperands: 1 }).flags;

  test('a saved name comes first, and the user, port and flags around it win', async () => {
    const { machine } = setUp('v1');
    const find = (text: string, line = 'x') => findDestination(text, machine, flags(line));
    const found = await find('Web server', '-v');
    expect(found).toMatchObject({ hostId: 'saved:0b6f6c0e-6c55-4d0a-9d0b-3f6f3f0a1c01', label: 'Web server' });
    expect(found.destination.options.map(([keyword]) => keyword)).toEqual(['LogLevel', 'ProxyJump', 'Compression']);
    expect((await find('Production/Europe/Web server', 'x -l root')).destination).toMatchObject({
      user: 'root',
      port: 2222,
    });
    expect(await find('sftp://admin@switch/flash')).toMatchObject({
      destination: { host: '192.0.2.1', user: 'admin', allowLegacy: ['diffie-hellman-group1-sha1', 'ssh-rsa'] },
      path: 'flash',
    });
  });

  test('a name that is in two groups is refused as ambiguous', async () => {
    const { machine, hosts } = setUp();
    for (const group of ['A', 'B']) await hosts.save({ name: 'db', group: [group], destination });
    await expect(findDestination('db', machine)).rejects.toThrow('A/db, B/db');
  });

  test.each(['switch', 'alias', 'me@corp@[::1]:2', 'ssh -F cfg -o "ProxyCommand a | b" me@web'])(
    'the id of %j leads back to it, with what was allowed since',
    async (text) => {
      const { machine } = setUp('v1');
      const { hostId, destination } = await findDestination(text, machine);
      await new PreferenceStore(machine).update(hostId, { allowLegacy: ['3des-cbc'] });
      expect((await findHost(parseTarget(hostId), machine)).destination).toEqual({
        ...destination,
        allowLegacy: ['3des-cbc'],
      });
    },
  );

  test('what is allowed for one port is not allowed for another', async () => {
    const { machine } = setUp();
    await new PreferenceStore(machine).update('host:web:23', { allowLegacy: ['ssh-rsa'] });
    expect((await findDestination('web', machine, flags('-p 23'))).destination.allowLegacy).toEqual(['ssh-rsa']);
    expect((await findDestination('web', machine)).destination.allowLegacy).toBeUndefined();
  });

  test.each([
    ['saved:gone', 'not-found'],
    ['host:-x', 'invalid-input'],
    ['host:a|{"options":[1]}', 'invalid-input'],
    ['__proto__', 'invalid-input'],
  ])('the id %j is refused', async (hostId, code) => {
    await expect(findHost(parseTarget(hostId), setUp().machine)).rejects.toMatchObject({ code });
  });
});

test('first uses of the server’s key at once never see it half written, and all get the one that is kept', async () => {
  const { machine, folder } = setUp();
  const path = join(folder, 'server-key');
  const handle = await open(join(scratch(), 'any'), 'w');
  await handle.close();
  const { writeFile } = handle;
  const seenWhileWriting: boolean[] = [];
  const spy = vi.spyOn(Object.getPrototypeOf(handle), 'writeFile').mockImplementation(function (...values) {
    seenWhileWriting.push(existsSync(path));
    return writeFile.apply(this, values);
  });
  onTestFinished(() => spy.mockRestore());

  const keys = await Promise.all(Array.from({ length: 8 }, () => serverKey(machine)));
  expect(seenWhileWriting).toEqual([false]);
  const kept = await serverKey(machine);
  for (const { publicKey } of keys) expect(publicKey.blob).toEqual(kept.publicKey.blob);
  expect(readdirSync(folder)).toEqual(['server-key']);
  expect(statSync(path).mode & 0o777).toBe(0o600);
});
