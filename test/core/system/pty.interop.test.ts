import childProcess from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { WindowsPtyAgent } from '@lydell/node-pty/windowsPtyAgent.js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startEditor } from '../../../core/app/features/editing/external-editor.ts';
import { dialCommand } from '../../../core/connections/dial/proxy-command.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { Pty, startPty } from '../../../core/system/pty.ts';
import { scratch } from '../../support/scratch.ts';

function start(script: string, folder = scratch()) {
  const env = { PATH: process.env.PATH, TERM: 'xterm' };
  return startPty({ program: '/bin/sh', args: ['-c', script], size: { columns: 80, rows: 24 }, folder, env });
}

function listenTo(pty) {
  let said = '';
  pty.on('data', (chunk) => (said += chunk));
  return (text) => expect.poll(() => said).toContain(text);
}

test('every byte arrives, though the program has ended before any was read', async () => {
  const pty = await start(`stty -opost; head -c 24000 /dev/zero; printf '\\377end'; exit 5`);
  expect(await pty.exit).toEqual({ kind: 'status', status: 5 });
  expect(await buffer(pty)).toEqual(Buffer.concat([Buffer.alloc(24_000), Buffer.from('\xffend', 'latin1')]));
});

test('a program is held up while its output is not read', async () => {
  const folder = scratch();
  const pty = await start('head -c 5000000 /dev/zero; touch done', folder);
  await expect.poll(() => pty.readableLength).toBeGreaterThanOrEqual(pty.readableHighWaterMark);
  await (await start('head -c 5000000 /dev/zero')).resume().exit;
  expect(existsSync(join(folder, 'done'))).toBe(false);
  expect((await buffer(pty)).length).toBe(5_000_000);
});

test('input, a new size and a signal reach the program', async () => {
  const pty = await start('stty raw -echo; echo ready; head -c 300000 | sha256sum; stty size; exec cat');
  const hasSaid = listenTo(pty);
  await hasSaid('ready');
  const typed = randomBytes(300_000);
  pty.resize({ columns: 101, rows: 33 });
  pty.write(typed);
  await hasSaid(`${createHash('sha256').update(typed).digest('hex')}  -\n33 101`);
  pty.sendSignal('NONSENSE');
  pty.sendSignal('TERM');
  expect(await pty.exit).toMatchObject({ kind: 'signal', signal: 'TERM' });
});

test('a program that ignores the hang-up is killed', async () => {
  const pty = await start('trap "" HUP; echo ready; exec cat');
  await listenTo(pty)('ready');
  expect(await pty.destroy().exit).toMatchObject({ signal: 'KILL' });
});

test('a program inherits no earlier terminal, and its arguments and environment are as given', async () => {
  const earlier = await start('exec cat');
  const listing = String(await buffer(await start('ls -l /dev/fd/')));
  await earlier.destroy().exit;
  expect(listing).toContain(' 0 -> /dev/pts/');
  expect(listing).not.toContain('ptmx');

  const folder = scratch();
  writeFileSync(join(folder, 'start-up'), 'echo read');
  const env = { PS1: `it's $HOME> `, BASH_ENV: join(folder, 'start-up'), 'odd.name': '*' };
  const args = ['-u', '$(echo) *', 'printenv', ...Object.keys(env)];
  const pty = await startPty({ program: '/usr/bin/env', args, size: { columns: 80, rows: 24 }, folder, env });
  expect(String(await buffer(pty)).split('\r\n')).toEqual([...Object.values(env), '']);
});

test('a ProxyCommand and an editor inherit no open terminal, which goes on working', async () => {
  const [open, machine, file] = [await start('exec cat'), thisMachine(), join(scratch(), 'listing')];
  onTestFinished(async () => void (await open.destroy().exit));
  writeFileSync(file, '');
  await startEditor([['/no/such/editor'], ['/bin/sh', '-c', 'echo "$(ls -l /dev/fd/) end" > "$0"']], file, machine);
  await expect.poll(() => readFileSync(file, 'utf8')).toContain(' end');
  const proxy = dialCommand('ls -l /dev/fd/', 'web', machine, () => {});
  for (const listing of [readFileSync(file, 'utf8'), String(await buffer(proxy))]) {
    expect(listing).toContain(' 0 -> ');
    expect(listing).not.toContain('ptmx');
  }
  open.write('still here\n');
  await listenTo(open)('still here');
});

test('a missing folder is named', async () => {
  await expect(start('true', '/no/such')).rejects.toMatchObject({ code: 'not-found' });
});

test('on Windows a hang-up ends the program and closes its console without forking, which a release cannot do', async () => {
  const program = childProcess.spawn('cat');
  const [fork, closeConsole] = [vi.spyOn(childProcess, 'fork'), vi.fn()];
  // node-pty's own code for Windows, around a native part that only takes note.
  const agent = Object.assign(Object.create(WindowsPtyAgent.prototype), {
    _innerPid: program.pid,
    _inSocket: {},
    _outSocket: {},
    _ptyNative: { kill: closeConsole },
    _conoutSocketWorker: { dispose() {} },
  });
  const onExit = (tell) => program.on('exit', () => tell({ exitCode: 1 }));
  new Pty({ pid: program.pid, _agent: agent, kill: () => agent.kill(), onExit, onData() {}, resume() {} }).destroy();
  await once(program, 'exit');
  expect([fork.mock.calls.length, closeConsole.mock.calls.length]).toEqual([0, 1]);
});
