import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { MAX_INPUT_CHUNK_BYTES } from '../../../core/app/contract.ts';
import { deferred } from '../../../core/system/async.ts';
import { MAX_UNDRAWN_BYTES } from '../../../core/terminal/limits.ts';
import { InputQueue } from '../../../renderer/features/terminal/input-queue.ts';
import { startApp } from '../../support/app-core.ts';
import { attachView } from '../../support/app-view.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';
import { openTerminal } from '../../support/terminal-view.ts';

let sshd;
let app;
beforeAll(async () => {
  sshd = await startSshd({ config: ['AcceptEnv TMUX_TMPDIR'] });
});

function start(options = {}) {
  const home = scratch('home');
  const config = sshd.addTo(home, 'web', options);
  ({ app } = startApp(home));
  return { config, ...attach() };
}

function attach() {
  const view = { ...attachView(app, 'window'), question: undefined, connections: {}, watching: new AbortController() };
  const { signal } = view.watching;
  view.core
    .call('questions.watch', undefined, { signal, onItem: ({ open }) => (view.question = open) })
    .catch(() => {});
  view.core.call('connections.watch', undefined, { onItem: ({ hostId, state }) => (view.connections[hostId] = state) });
  return { core: view.core, view };
}

const hasSaid = (terminal, text) => expect.poll(() => terminal.text).toContain(text);

const type = (core, { id }, text) => core.call('terminals.write', { id, data: Buffer.from(text) });

test('output is read no faster than it is drawn, and blocks no other terminal', async () => {
  const relay = await startRelay(sshd.port);
  const { core } = start({ through: relay.port });
  const drawing = deferred();
  // Narrow, because scrolling costs more with every column.
  const flood = openTerminal(core, { onData: () => drawing.promise, size: { columns: 20, rows: 24 } });
  await hasSaid(flood, 'deploy@test');
  await core.call('terminals.write', { id: flood.id, data: Buffer.from('yes | head -c 6000000; exit 7\r') });
  await expect.poll(() => flood.text.length).toBeGreaterThanOrEqual(MAX_UNDRAWN_BYTES);

  const other = openTerminal(core);
  await hasSaid(other, 'deploy@test');
  await core.call('terminals.write', { id: other.id, data: Buffer.from('exit 0\r') });
  await other.exit;
  expect(flood.text.length).toBeLessThan(2 * MAX_UNDRAWN_BYTES);
  expect(relay.passed.down).toBeLessThan(1_000_000);

  drawing.resolve();
  expect(await flood.exit).toEqual({ kind: 'status', status: 7 });
  expect(flood.text.split('y\r\n').length - 1).toBe(3_000_000);
  await relay.stop();
});

test('a long paste arrives whole, and one that is too long is refused whole', async () => {
  const { core } = start({ lines: ['RemoteCommand stty raw -echo; echo ready; head -c 1000000 | sha256sum'] });
  const terminal = openTerminal(core);
  await hasSaid(terminal, 'ready');
  const input = new InputQueue();
  input.open((data) => core.call('terminals.write', { id: terminal.id, data }), expect.unreachable);
  const pasted = randomBytes(1_000_000);
  expect([input.add(new Uint8Array(5_000_000)), input.add(pasted)]).toEqual([false, true]);
  await hasSaid(terminal, createHash('sha256').update(pasted).digest('hex'));
  const tooLong = { id: terminal.id, data: new Uint8Array(MAX_INPUT_CHUNK_BYTES + 1) };
  await expect(core.call('terminals.write', tooLong)).rejects.toMatchObject({ code: 'invalid-input' });
});

test('a shell starts in a folder whose name is not run as a command', async () => {
  const { core } = start();
  const folder = join(sshd.home, `it's $(touch made); here`);
  mkdirSync(folder);
  const terminal = openTerminal(core, { folder });
  await hasSaid(terminal, 'deploy@test');
  await core.call('terminals.write', { id: terminal.id, data: Buffer.from('pwd >~/where; exit\r') });
  await terminal.exit;
  expect(readFileSync(join(sshd.home, 'where'), 'utf8')).toBe(`${folder}\n`);
  expect(existsSync(join(sshd.home, 'made'))).toBe(false);
});

test('each terminal’s folder is found with nothing typed, in bash, zsh, sh and tmux, and marked as uncertain while a program runs', async () => {
  const { core } = start({ lines: [`SetEnv TMUX_TMPDIR=${sshd.home}`] });
  const gone = openTerminal(core);
  const terminals = ['bash --norc', 'zsh -f', 'sh'].map((shell) => {
    const folder = join(sshd.home, `${shell} ) é`);
    mkdirSync(folder);
    return Object.assign(openTerminal(core), { shell, folder });
  });
  for (const terminal of [gone, ...terminals]) await hasSaid(terminal, 'deploy@test');
  await type(core, gone, 'exit\r');
  await gone.exit;
  const hasFolder = ({ id }, expected) => expect.poll(() => core.call('terminals.folder', { id })).toEqual(expected);
  for (const terminal of terminals) {
    const { shell, folder } = terminal;
    await type(core, terminal, `exec ${shell}\ncd '${folder}'\n`);
    await hasFolder(terminal, { path: folder, text: folder });
    expect(terminal.text).not.toMatch(/proc|readlink|hawser\w{24}/);
  }
  const [first, second] = terminals;
  await type(core, first, 'cat\r');
  await hasFolder(first, { path: first.folder, text: first.folder, doubt: expect.stringContaining('cat is running') });
  await type(core, second, 'tmux -f /dev/null new -c /usr sh \\; set destroy-unattached on\r');
  await hasFolder(second, { path: '/usr', text: '/usr' });
  await type(core, second, 'cat\r');
  await hasFolder(second, { path: '/usr', text: '/usr', doubt: expect.stringContaining('cat is running') });
});

test('a host that runs no commands has a folder only if its shell reports one', async () => {
  const forced = await startSshd({ config: ['ForceCommand echo ready; cat'] });
  const { core, config } = start();
  forced.addTo(join(config, '../..'), 'forced');
  const terminal = openTerminal(core, { hostId: 'host:forced' });
  await hasSaid(terminal, 'ready');
  expect(await core.call('terminals.folder', { id: terminal.id })).toBeUndefined();
  await terminal.type('\x1b]7;file://box/srv\x07\r');
  await expect.poll(() => core.call('terminals.folder', { id: terminal.id })).toEqual({ path: '/srv', text: '/srv' });
});

test('a log is private, and holds the output of one shell after another but no hidden input', async () => {
  const { core } = start({
    lines: ['RemoteCommand stty -echo; printf "\\033[1mPassword: "; read it; echo $it | wc -L'],
  });
  const terminal = openTerminal(core, { logName: '../web' });
  await hasSaid(terminal, 'Password');
  await terminal.type('hunter2\r');
  await terminal.exit;
  await core.call('terminals.restart', { id: terminal.id });
  await expect.poll(terminal.lines).toEqual(['Password: 7', 'Password:']);
  await terminal.type('sesame\r');
  await expect.poll(() => terminal.view.shell.status).toBe('exited');
  const file = terminal.view.log;
  await core.call('terminals.stopLog', { id: terminal.id });
  expect(file).toMatch(/\/data\/logs\/[^/]+web[^/]+\.log$/);
  expect(readFileSync(file, 'utf8')).toBe('Password: 7\nPassword: 6\n');
  expect([file, join(file, '..')].map((each) => statSync(each).mode & 0o777)).toEqual([0o600, 0o700]);
});

test('a log that cannot be made says so', async () => {
  const { core, config } = start();
  mkdirSync(join(config, '../../data'), { recursive: true });
  writeFileSync(join(config, '../../data/logs'), '');
  const terminal = openTerminal(core);
  await core.call('terminals.startLog', { id: terminal.id, name: 'web' });
  await expect.poll(() => terminal.errors).toEqual([expect.stringContaining('could not be written')]);
  expect(terminal.view.log).toBeUndefined();
});

test('questions come one at a time, outlast a reload, and are withdrawn when nobody waits', async () => {
  const { core, view, config } = start({ trusted: false });
  (await startSshd()).addTo(join(config, '../..'), 'db', { trusted: false });
  const tab = new AbortController();
  core.call('connections.hold', { hostId: 'host:web' }, { signal: tab.signal }).catch(() => {});
  await expect.poll(() => view.question?.question.asker.name).toBe('web');
  const first = view.question;
  core.call('connections.hold', { hostId: 'host:db' });

  view.watching.abort();
  const reloaded = attach();
  await expect.poll(() => reloaded.view.question).toEqual(first);
  await expect(core.call('questions.answer', { id: first.id, answer: 'replace' })).rejects.toThrow('does not fit');
  tab.abort();
  await expect.poll(() => reloaded.view.question?.question.asker.name).toBe('db');
  await core.call('questions.answer', { id: first.id, answer: 'reject' });
  await reloaded.core.call('questions.answer', { id: reloaded.view.question.id, answer: 'once' });
  await expect.poll(() => view.connections['host:db'].status).toBe('connected');
  expect([reloaded.view.question, view.connections['host:web'].status]).toEqual([undefined, 'idle']);
});

test('a connected tab keeps working while ssh_config is faulty, and the next login fails', async () => {
  const { core, view, config } = start();
  const tab = new AbortController();
  core.call('connections.hold', { hostId: 'host:web' }, { signal: tab.signal }).catch(() => {});
  await expect.poll(() => view.connections['host:web']?.status).toBe('connected');
  writeFileSync(config, 'Host web\n  Port twenty\n');
  const terminal = openTerminal(core);
  await hasSaid(terminal, 'deploy@test');
  await core.call('terminals.close', { id: terminal.id });
  tab.abort();
  await core.call('connections.retry', { hostId: 'host:web' });
  await expect.poll(() => view.connections['host:web']).toMatchObject({ status: 'failed', cause: { code: 'config' } });
});

test('legacy algorithms that a jump host needs are allowed for it, and not for the host behind it', async () => {
  const old = await startSshd({ config: ['Ciphers aes128-cbc'] });
  const { core, view, config } = start({ lines: ['ProxyJump switch'] });
  old.addTo(join(config, '../..'), 'switch');
  let hosts = [];
  core.call('hosts.watch', undefined, { onItem: (list) => (hosts = list.hosts) });
  core.call('connections.hold', { hostId: 'host:web' });
  await expect.poll(() => view.connections['host:web']?.cause?.code).toBe('no-common-algorithm');
  await core.call('connections.allowLegacy', { hostId: 'host:web' });
  await expect.poll(() => view.connections['host:web'].status).toBe('connected');
  await expect
    .poll(() => Object.fromEntries(hosts.map(({ label, allowLegacy }) => [label, allowLegacy])))
    .toEqual({ web: [], switch: ['aes128-cbc'] });
});

test('a terminal erases by UTF-8 only where that is the charset, and takes a break', async () => {
  const { core } = start();
  for (const [charset, mode] of [
    [undefined, ' iutf8'],
    ['koi8-r', '-iutf8'],
  ]) {
    await core.call('files.setCharset', { host: 'host:web', charset });
    const terminal = openTerminal(core);
    await hasSaid(terminal, 'deploy@test');
    expect(await core.call('terminals.sendBreak', { id: terminal.id })).toBe(true);
    await type(core, terminal, 'stty -a | tr "\\n" " "; exit\r');
    await terminal.exit;
    expect(terminal.text).toContain(mode);
  }
});
