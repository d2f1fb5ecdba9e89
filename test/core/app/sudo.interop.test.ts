import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { findSftpServer } from '../../../core/files/shell/find-sftp-server.ts';
import { startCore } from '../../support/app-core.ts';
import { connectionTo } from '../../support/login.ts';
import { findProgram } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';
import { OTHER_USER, startSudoHost } from '../../support/sudo.ts';

const hostId = 'host:web';
const ROOT = 'sudo:root:host:web';
let host;
beforeAll(async () => {
  host = await startSudoHost();
});

function start(rules = {}, answers = []) {
  host.setRules(rules);
  const home = scratch('home');
  host.addTo(home, 'web');
  const started = startCore(home, answers);
  const become = (more = {}) => started.core.call('sudo.become', { hostId, user: 'root', ...more });
  return { ...started, home, become };
}

/** A program for sudo to run, that keeps all that sftp-server is sent. */
function recordingServer() {
  const [program, input] = ['recording', 'input'].map((name) => join(host.programs, name));
  fs.writeFileSync(input, '');
  fs.chmodSync(input, 0o666);
  const script = `#!/bin/sh\n${findProgram('tee')} -a ${input} | ${findProgram('sftp-server')}\n`;
  fs.writeFileSync(program, script, { mode: 0o755 });
  return { command: `sudo ${program}`, input: () => fs.readFileSync(input, 'latin1') };
}

const failure = (pattern: RegExp) => ({ code: 'sudo', message: expect.stringMatching(pattern) });

test('a wrong password is asked for again and counts once; the right one is asked for once, and shows nowhere', async () => {
  const { core, become, seen, data } = start({}, ['wrong', host.password]);
  const { command, input } = recordingServer();
  expect(await become({ command })).toBe(ROOT);
  expect(seen.questions).toMatchObject([
    { user: 'root', owner: 'deploy', retry: false },
    { user: 'root', owner: 'deploy', retry: true },
  ]);
  expect(host.attempts()).toBe(3);

  const holding = new AbortController();
  core.call('files.hold', { host: ROOT }, { signal: holding.signal }).catch(() => {});
  expect(await core.call('files.kind', { host: ROOT, path: '/' })).toBe('folder');
  const commandLines = execFileSync('ps', ['-ww', '-eo', 'args'], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => line.includes(host.programs));
  holding.abort();
  expect(commandLines.join('\n')).toContain('recording');
  expect(seen.questions).toHaveLength(2);
  const stored = execFileSync('find', [data, '-type', 'f', '-exec', 'cat', '{}', '+'], { encoding: 'utf8' });
  for (const text of [commandLines.join('\n'), input(), stored, host.log()]) expect(text).not.toContain(host.password);
});

test('a remembered password is not sent once sudo needs none, and is asked for anew once changed or locked', async () => {
  const { core, become, seen } = start({}, [host.password, 'a new one', 'a new one']);
  const { command, input } = recordingServer();
  await become({ command });
  host.setRules({ needsPassword: false });
  await become();
  expect(host.ranAs()).toEqual(['root']);
  expect(input()).not.toContain(host.password);
  expect(seen.questions).toHaveLength(1);

  host.setRules({ password: 'a new one' });
  await become();
  expect(seen.questions).toHaveLength(2);
  await core.call('vault.lock');
  await become();
  expect(seen.questions).toHaveLength(3);
});

test.each([
  ['three wrong passwords', {}, ['a', 'b', 'c'], failure(/3 incorrect password attempts/)],
  ['no password given', {}, [], { code: 'cancelled' }],
  ['an account outside sudoers', { allowed: false }, ['correct horse'], failure(/sudoers file|may not run sudo/)],
  ['no sudo', { installed: false }, [], failure(/sudo is not installed there/)],
  ['requiretty', { requiretty: true }, [], failure(/Defaults:deploy !requiretty/)],
])('%s is reported, and nothing is run', async (_, rules, answers, expected) => {
  await expect(start(rules, [...answers]).become()).rejects.toMatchObject(expected);
  expect(host.ranAs()).toEqual([]);
});

test('a custom command is remembered for its user only if it works, and needs no sudo', async () => {
  const { core, become, seen } = start({ installed: false });
  await expect(become({ command: '/nowhere/sftp-server' })).rejects.toMatchObject(failure(/No such file/));
  expect(await core.call('sudo.commands', { hostId })).toEqual({});
  await become({ command: findProgram('sftp-server') });
  expect(await core.call('sudo.commands', { hostId })).toEqual({ root: findProgram('sftp-server') });
  expect(await core.call('files.kind', { host: ROOT, path: '/' })).toBe('folder');
  await expect(become({ user: 'shop' })).rejects.toMatchObject({ code: 'sudo' });
  await expect(become({ user: 'a;id' })).rejects.toMatchObject({ code: 'invalid-input' });
  await expect(core.call('files.kind', { host: 'sudo:-s:host:web', path: '/' })).rejects.toMatchObject({
    code: 'invalid-input',
  });
  expect(seen.questions).toEqual([]);
});

test('an account that is forced into SFTP is not mistaken for root', async () => {
  const home = scratch('home');
  (await startSshd({ config: ['ForceCommand internal-sftp'] })).addTo(home, 'web');
  const becoming = startCore(home).core.call('sudo.become', { hostId, user: 'root', command: 'sudo /sftp-server' });
  await expect(becoming).rejects.toMatchObject(failure(/may not run commands/));
});

test('another user’s pane makes files as that user', async () => {
  const { core, become } = start({ needsPassword: false });
  const folder = scratch('shop');
  fs.chmodSync(folder, 0o777);
  const path = await core.call('files.create', {
    host: await become({ user: 'shop' }),
    folder,
    kind: 'file',
    typed: 'a',
  });
  expect(new Set(host.ranAs())).toEqual(new Set(['shop']));
  expect(fs.statSync(path).uid).toBe(host.real ? OTHER_USER.uid : host.uid);
});

test('a denied transfer is retried as root, and is still root’s after a restart', async () => {
  const first = start();
  const target = host.guardedFile('old.conf', 'old');
  const source = join(first.home, 'nginx.conf');
  fs.writeFileSync(source, 'new');
  const id = await first.core.call('transfers.start', {
    from: { paths: [source] },
    to: { hostId, folder: dirname(target) },
  });
  await expect.poll(() => first.seen.jobs).toMatchObject([{ status: 'failed', denied: ['to'] }]);
  await first.core.call('transfers.retryAsRoot', { id });
  await expect.poll(() => first.seen.jobs).toMatchObject([{ status: 'failed', error: { code: 'cancelled' } }]);
  await first.close();

  const { core, seen } = startCore(first.home, [host.password]);
  await expect.poll(() => seen.jobs).toMatchObject([{ to: { hostId: ROOT } }]);
  await core.call('transfers.retry', { id });
  await expect.poll(() => seen.jobs).toMatchObject([{ status: 'done' }]);
  const arrived = join(dirname(target), 'nginx.conf');
  expect(fs.readFileSync(arrived, 'utf8')).toBe('new');
  expect(fs.statSync(arrived).uid).toBe(host.real ? 0 : host.uid);
});

test('a sync that was denied is retried as root, and root’s files are compared, synced and downloaded', async () => {
  const { core, seen, home } = start({}, [host.password]);
  const folder = dirname(host.guardedFile('stale.conf', 'stale'));
  const local = join(home, 'conf');
  fs.mkdirSync(local);
  fs.writeFileSync(join(local, 'site.conf'), 'site');
  const compare = (hostId: string) =>
    core.call('sync.compare', { source: { folder: local }, target: { hostId, folder }, rules: { delete: true } });
  const sync = async (hostId: string) => {
    const { id, differences } = await compare(hostId);
    return core.call('sync.run', { id, choices: differences.map(({ changes }) => changes) });
  };
  const job = (id: string) => expect.poll(() => seen.jobs.find((one) => one.id === id));

  const id = await sync(hostId);
  await job(id).toMatchObject({ status: 'failed', denied: ['to'] });
  expect(fs.readdirSync(folder)).toEqual(['stale.conf']);
  await core.call('transfers.retryAsRoot', { id });
  await job(id).toMatchObject({ status: 'done', to: { hostId: ROOT } });
  expect(fs.readdirSync(folder)).toEqual(['site.conf']);

  const path = join(folder, 'site.conf');
  fs.chmodSync(path, 0o600);
  fs.writeFileSync(join(local, 'site.conf'), 'changed');
  await job(await sync(ROOT)).toMatchObject({ status: 'done' });
  expect(fs.statSync(path)).toMatchObject({ uid: host.real ? 0 : host.uid, mode: 0o100600 });
  expect((await compare(ROOT)).differences).toEqual([]);
  const download = { from: { hostId: ROOT, paths: [path] }, to: { folder: home } };
  await job(await core.call('transfers.start', download)).toMatchObject({ status: 'done' });
  expect(fs.readFileSync(join(home, 'site.conf'), 'utf8')).toBe('changed');
  expect(seen.questions).toHaveLength(1);
});

test('a denied save is retried as root, and the file keeps its owner and mode', async () => {
  const { openEdit } = start({}, [undefined, host.password]);
  const path = host.guardedFile('shop.conf', 'old\n');
  if (host.real) fs.chownSync(path, OTHER_USER.uid, OTHER_USER.uid);
  const { uid, gid } = fs.statSync(path);
  const edit = await openEdit(hostId, path);
  expect(await edit.save('new\n')).toMatchObject({ unsaved: true, error: { code: 'permission-denied' } });
  expect(await edit.save(undefined, { asRoot: true })).toMatchObject({ unsaved: true, host: hostId });
  expect(fs.readFileSync(path, 'utf8')).toBe('old\n');
  expect(await edit.save(undefined, { asRoot: true })).toMatchObject({ unsaved: false, host: ROOT });
  expect(fs.readFileSync(path, 'utf8')).toBe('new\n');
  expect(fs.statSync(path)).toMatchObject({ uid, gid, mode: 0o100644 });
});

test('sftp-server is found where each system keeps it, and first where sshd is told of it', async () => {
  const connection = await connectionTo(host);
  function system(...programs: string[]) {
    const root = scratch('system');
    for (const path of programs) {
      fs.mkdirSync(dirname(root + path), { recursive: true });
      fs.writeFileSync(root + path, '', { mode: 0o755 });
    }
    return root;
  }
  for (const folder of ['lib/openssh', 'libexec/openssh', 'lib/ssh', 'libexec/ssh', 'libexec', 'lib64/misc']) {
    const path = `/usr/${folder}/sftp-server`;
    expect(await findSftpServer(connection, undefined, system(path))).toBe(path);
  }
  expect(await findSftpServer(connection, undefined, system())).toBeUndefined();
  const root = system('/usr/lib/openssh/sftp-server', '/opt/ssh/sftpd', '/etc/ssh/sshd_config');
  fs.writeFileSync(`${root}/etc/ssh/sshd_config`, '#Subsystem sftp /no\nSubsystem\tsftp\t/opt/ssh/sftpd -l INFO\n');
  expect(await findSftpServer(connection, undefined, root)).toBe('/opt/ssh/sftpd');
});
