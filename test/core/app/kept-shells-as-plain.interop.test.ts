/** A kept shell behaves as a plain one does. */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { MAX_INPUT_CHUNK_BYTES } from '../../../core/app/contract.ts';
import { prompts, SAME_SHELL, shows, startKeepingServer } from '../../support/kept-shells.ts';
import { findProgram } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';

let sshd;
let tmux;
let computer;
beforeAll(async () => {
  ({ sshd, tmux, computer } = await startKeepingServer({ config: ['AcceptEnv COLOUR'] }));
  writeFileSync(join(sshd.home, '.tmux.conf'), 'set -g status-left "my own tmux"\nset -g status-left-length 20\n');
});

const written = (name: string) =>
  existsSync(join(sshd.home, name)) ? readFileSync(join(sshd.home, name), 'latin1') : '';

test('it has the environment of its own session, and no sign of tmux', async () => {
  await (await computer(['SetEnv COLOUR=red'])).shell();
  const terminal = await (await computer(['SetEnv COLOUR=blue TERM=xterm'])).shell();
  await terminal.type('env | grep -E "^(TMUX=|TMUX_PANE|TERM|HAWSER|COLOUR)" | sort | xargs; echo end$?\r');
  await shows(terminal, '\nCOLOUR=blue TERM=xterm\nend0');
});

test("the user's own tmux runs inside it, with the config that ours ignores, and its folder is followed", async () => {
  const { shell, core } = await computer();
  const terminal = await shell();
  expect(tmux.ask(terminal.id, '#{status-left}')).not.toContain('my own');
  await terminal.type('tmux new -c /usr\r');
  await shows(terminal, 'my own tmux');
  await expect.poll(() => core.call('terminals.folder', { id: terminal.id })).toMatchObject({ path: '/usr' });
  await terminal.type('\x02d');
  await shows(terminal, '[detached');
});

test('every byte arrives unchanged, typed or in a large paste', async () => {
  const { shell, core } = await computer();
  const terminal = await shell();
  const all = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const paste = Buffer.concat([all, Buffer.from('-~ "$HOME" #{x} %0 \\ é;\r\n'.repeat(40_000)), Buffer.alloc(100)]);
  await terminal.type(`stty raw -echo; echo go$?; head -c ${all.length + paste.length} | sha256sum\r`);
  await shows(terminal, 'go0');
  const write = (data: Buffer) => core.call('terminals.write', { id: terminal.id, data });
  for (const byte of all) await write(Buffer.of(byte));
  for (let at = 0; at < paste.length; at += MAX_INPUT_CHUNK_BYTES) {
    await write(paste.subarray(at, at + MAX_INPUT_CHUNK_BYTES));
  }
  await shows(terminal, createHash('sha256').update(all).update(paste).digest('hex'));
});

test('each query gets one answer', async () => {
  const terminal = await (await computer()).shell();
  const queries = [
    '[c',
    '[>c',
    '[5n',
    '[6n',
    '[?6n',
    '[?2004$p',
    ']11;?\\a',
    ']12;?\\a',
    ']4;1;?\\a',
    'P$q q\\033\\\\',
  ];
  const asking = queries.map((query) => `\\033${query}`).join('');
  await terminal.type(`stty -icanon -echo; printf '${asking}go%s' $?; head -n 1 >answers; echo end$?\r`);
  await shows(terminal, 'go0');
  await terminal.type('\r');
  await shows(terminal, 'end0');
  const answers = written('answers').replaceAll('\x1b\\', '').split('\x1b').slice(1);
  expect(answers).toHaveLength(queries.length);
  expect(answers).toContainEqual(expect.stringContaining(']11;rgb:0b0b/0d0d/1111'));
});

test('it starts in the folder that was asked for, follows a resize, and its folder is found', async () => {
  const folder = join(sshd.home, `it's #{a} "b" é;`);
  mkdirSync(folder);
  const { open, core } = await computer();
  const terminal = open({ folder });
  await shows(terminal, 'deploy@test');
  expect(await core.call('terminals.folder', { id: terminal.id })).toMatchObject({ path: folder });
  await core.call('terminals.resize', { id: terminal.id, size: { columns: 70, rows: 20 } });
  await terminal.type('stty size\r');
  await shows(terminal, '20 70');
});

test.each([
  ['exit 7', { kind: 'status', status: 7 }],
  ['kill -9 $$', { kind: 'signal', signal: 'KILL' }],
])('after “%s” it shows the last output and how it ended, and its tmux has gone', async (command, exit) => {
  const terminal = await (await computer()).shell();
  // tmux can close a pane before it has read all of it. Its answer to a status query shows that it has.
  await terminal.type(`seq 5000; read -rsn4 -p $'\\e[5n'; ${command}\r`);
  expect(await terminal.exit).toMatchObject(exit);
  await shows(terminal, '\n4999\n5000');
  expect(terminal.lines().filter((line) => line === '5000')).toHaveLength(1);
  expect(tmux.files()).not.toContain(`hawser-${terminal.id}`);
});

test('a start command is kept too, and is not run again unasked', async () => {
  const { open, away } = await computer(['RemoteCommand echo run >>runs; echo started; cat;']);
  const terminal = open();
  await shows(terminal, 'started');
  await away(terminal);
  await expect.poll(() => terminal.lines().at(-1)).toMatch(SAME_SHELL);
  await away(terminal, tmux.stop);
  expect(await terminal.exit).toMatchObject({ code: 'closed' });
  expect(written('runs')).toBe('run\n');
});

test("it speaks the host's charset, and what was shown in it survives a reconnection", async () => {
  const { shell, core, away } = await computer();
  await core.call('files.setCharset', { host: 'host:web', charset: 'koi8-r' });
  const terminal = await shell();
  await terminal.type('stty -a | grep -o ".iutf8"; head -n 1 >typed; cat typed\r');
  await shows(terminal, '-iutf8');
  await terminal.type('да yes\r');
  await prompts(terminal);
  expect(written('typed')).toBe('\xc4\xc1 yes\n');
  await away(terminal);
  await expect.poll(() => terminal.lines().at(-2)).toMatch(SAME_SHELL);
  expect(terminal.lines().slice(-4, -2)).toEqual(['да yes', 'да yes']);
});

test.each([
  ['tcsh', 'echo $version', 'tcsh 6'],
  ['fish', 'fish --version; echo is$status', 'is0'],
])('the login shell may be %s', async (name, command, output) => {
  const passwd = join(sshd.folder, 'passwd');
  const usual = readFileSync(passwd, 'utf8');
  onTestFinished(() => writeFileSync(passwd, usual));
  writeFileSync(passwd, usual.replace('/bin/bash', findProgram(name)));
  // Otherwise fish starts to make completions from the manual pages.
  mkdirSync(join(sshd.home, '.local/share/fish/generated_completions'), { recursive: true });
  const { open, core } = await computer();
  const terminal = open();
  await terminal.type(`${command}\r`);
  await shows(terminal, output);
  expect(await core.call('keptShells.list', { hostId: 'host:web' })).toMatchObject([{ name: terminal.id }]);
});

test('with a tmux that is too old, the first terminal says so and each gets a plain shell', async () => {
  const programs = scratch('bin');
  writeFileSync(join(programs, 'tmux'), '#!/bin/sh\necho tmux 3.0a\n', { mode: 0o755 });
  const { shell } = await (await startKeepingServer({ path: `${programs}:/usr/bin:/bin` })).computer();
  const [first, second] = [await shell(), await shell()];
  expect(first.lines().join(' ')).toContain('it has tmux 3.0a, and 3.2 or later is needed');
  expect(second.lines()).toHaveLength(1);
  expect(second.view.keptShell).toBeUndefined();
});

test('without tmux, the terminal says so and gets a plain shell', async () => {
  const programs = scratch('bin');
  for (const name of ['sh', 'stty', 'id']) symlinkSync(findProgram(name), join(programs, name));
  const terminal = await (await (await startKeepingServer({ path: programs })).computer()).shell();
  expect(terminal.lines().join(' ')).toContain('tmux is not installed there');
});

test('a forced command is sent no input', async () => {
  const forced = await startKeepingServer({ config: ['ForceCommand echo menu; timeout --foreground .3 cat >>input'] });
  const terminal = (await forced.computer()).open();
  await terminal.exit;
  await shows(terminal, 'it does not run sh');
  expect(readFileSync(join(forced.sshd.home, 'input'), 'utf8')).toBe('');
});
