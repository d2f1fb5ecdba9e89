import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { tool } from '../support/key-samples.ts';
import { openSshFlags, startClient } from '../support/our-server.ts';
import { scratch } from '../support/scratch.ts';
import { keygen, publicLine } from '../support/sshd.ts';

const [folder, work] = [scratch('served'), scratch('client')];
const key = keygen(join(work, 'key'));
const keysFile = join(work, 'authorized_keys');
// As Notepad saves it.
fs.writeFileSync(keysFile, `\ufeffverify-required ${publicLine(key)}\r\n${publicLine(key)}\r\n`, 'utf16le');
fs.writeFileSync(join(folder, 'file'), 'served');
const fingerprintOf = (path: string) => tool('ssh-keygen', '-lf', path).split(' ')[1];

async function serve(args: string[], hostKey: string, options = {}) {
  const cli = startCli(['serve', folder, '--port', '0', '--authorized-keys', keysFile, ...args], options);
  await cli.waitFor('guest@127.0.0.1\n');
  expect(cli.stdout()).toContain(`Host key: ED25519 ${fingerprintOf(hostKey)}`);
  const flags = [
    '-i',
    key,
    ...openSshFlags(Number(/sftp -P (\d+)/.exec(cli.stdout())[1]), [tool('ssh-keygen', '-yf', hostKey)]),
  ];
  return {
    ...cli,
    sftp: (input: string) => startClient('sftp', [...flags, '-b', '-', '127.0.0.1'], { input, cwd: work }),
    ssh: (...words: string[]) => startClient('ssh', [...flags, '127.0.0.1', ...words]),
    stop: () => cli.child.kill('SIGINT') && cli.finished,
  };
}

test('it serves files and no commands, logs each login, and keeps its host key', async () => {
  const env = { HAWSER_HOME: join(work, 'data') };
  const hostKey = join(work, 'data/server-key');
  const first = await serve([], hostKey, { env });
  expect((await first.sftp('get file\nput file uploaded\n')).status).toBe(0);
  expect(fs.readFileSync(join(folder, 'uploaded'), 'utf8')).toBe('served');
  expect((await first.ssh('id')).stderr).toContain('exec request failed');
  const { status, stdout, stderr } = await first.stop();
  expect([status, stderr]).toEqual([
    0,
    `hawser: ${keysFile} line 1 lets nobody in. Hawser cannot enforce the option “verify-required”.\n`,
  ]);
  expect(stdout).toContain(`logged in with ED25519 ${fingerprintOf(key)}`);
  expect(stdout.match(/guest from 127\.0\.0\.1 port \d+ left/g)).toHaveLength(2);
  expect(fs.statSync(hostKey).mode & 0o777).toBe(0o600);

  const second = await serve(['--read-only'], hostKey, { env });
  expect(stdout).toContain(fingerprintOf(hostKey));
  expect((await second.sftp('rm uploaded\n')).stderr).toContain('Permission denied');
  await second.stop();
});

test('with --shell it runs commands in the folder, and warns of a key that lies in it', async () => {
  const hostKey = keygen(join(folder, 'host-key'));
  const server = await serve(['--shell', '--host-key', hostKey], hostKey);
  expect(await server.ssh('cat file; exit 3')).toMatchObject({ status: 3, stdout: 'served' });
  expect((await server.ssh('-tt', 'tty')).stdout).toContain('/dev/');
  expect((await server.ssh('-W', '127.0.0.1:1')).stderr).toContain('administratively prohibited');
  expect((await server.stop()).stderr).toContain(`clients will also be able to read: ${hostKey}.`);
});

test.each([
  [[folder, '--port', '0'], '--authorized-keys'],
  [[folder, '--port', 'ssh', '--authorized-keys', keysFile], 'is not a port'],
  [[join(folder, 'file'), '--port', '0', '--authorized-keys', keysFile], 'is not a folder'],
  [[folder, '--port', '0', '--authorized-keys', join(folder, 'file')], 'holds no public key'],
  [[folder, '--port', '0', '--authorized-keys', keysFile, '--bind', ''], 'address to listen on is empty'],
])('bad arguments are named (%#)', async (args, words) => {
  expect(await runCli(['serve', ...args])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(words),
  });
});
