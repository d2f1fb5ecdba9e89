import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readKeyFile } from '../../../core/keys/key-file.ts';
import { runCli, startCli } from '../../support/cli.ts';
import { startXvfb } from '../../support/electron.ts';
import { closePools, exec, newUser } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';
import { startAgent } from '../../support/ssh-agent.ts';
import { keygen, publicLine, startSshd } from '../../support/sshd.ts';

const home = scratch('home');
const key = keygen(join(home, 'forwarded'));
let sshd;
let agent;
beforeAll(async () => {
  sshd = await startSshd({ config: ['X11Forwarding yes', 'AddressFamily inet'] });
  sshd.addTo(home, 'host');
  agent = await startAgent();
  agent.sshAdd(key);
});
afterAll(closePools);

async function forwardingUser(options, env = {}) {
  const user = newUser({ env });
  sshd.addTo(user.home, 'host');
  const connection = await user.connection('host', options);
  const opener = { openSession: (request) => connection.openSession({ ...request, forwarding: true }) };
  return { ...user, connection, opener, run: (command) => exec(opener, command) };
}

describe('the agent', () => {
  const ssh = (...args) => runCli(['ssh', ...args], { home, env: { SSH_AUTH_SOCK: agent.socket } });
  const withAgent = (options) => forwardingUser({ ForwardAgent: 'yes', ...options }, { SSH_AUTH_SOCK: agent.socket });

  test('is forwarded by -A and not otherwise', async () => {
    expect(await ssh('-A', 'host', 'ssh-add -l')).toMatchObject({
      status: 0,
      stdout: agent.sshAdd('-l').stdout,
      stderr: '',
    });
    expect(await ssh('host', 'ssh-add -l')).toMatchObject({ status: 2, stdout: '' });
  });

  test('is told of the forwarding, and so withholds a key that is for this hop alone', async () => {
    const own = await startAgent();
    const knownHosts = join(scratch(), 'known_hosts');
    writeFileSync(knownHosts, `host ${publicLine(sshd.hostKeys[0])}\n`);
    expect(own.sshAdd('-H', knownHosts, '-h', 'host', key).status).toBe(0);
    expect(own.sshAdd('-l').status).toBe(0);
    const { run } = await forwardingUser({ ForwardAgent: own.socket });
    expect((await run('ssh-add -l')).stdout).toBe('The agent has no identities.\n');
  });

  test('that is built in is used if none is running: it lists and signs, and cannot be changed', async () => {
    const rsa = keygen(join(home, 'rsa'), { type: 'rsa' });
    const { run, pool } = await forwardingUser({ ForwardAgent: 'yes' });
    for (const path of [key, rsa]) await pool.builtInAgent.add(await (await readKeyFile(path)).unlock());
    expect((await run('ssh-add -L')).stdout).toBe(`${publicLine(key)}\n${publicLine(rsa)}\n`);
    expect((await run(`ssh-add -T ${key}.pub`)).exit.status).toBe(0);
    sshd.authorize(publicLine(rsa));
    const onward = `ssh -F none -o UserKnownHostsFile=/dev/null -o StrictHostKeyChecking=no -p ${sshd.port} 127.0.0.1 echo in`;
    expect((await run(onward)).stdout).toBe('in\n');
    expect((await run('ssh-add -D')).exit.status).toBe(1);
    expect(await pool.builtInAgent.list()).toHaveLength(2);
  });

  test('can ask before each signature, naming the key', async () => {
    const { run, answers, asked } = await withAgent({ HawserConfirmAgent: 'yes' });
    expect([(await run('ssh-add -l')).exit.status, (await run('ssh-add -D')).exit.status, asked]).toEqual([0, 1, []]);
    for (const answer of [true, false, true]) {
      answers.confirm = answer;
      expect((await run(`ssh-add -T ${key}.pub`)).exit.status).toBe(answer ? 0 : 1);
    }
    const fingerprint = agent.sshAdd('-l').stdout.split(' ')[1];
    expect(asked).toMatchObject(Array(3).fill({ kind: 'confirm', text: expect.stringContaining(fingerprint) }));
  });

  test('asks on the terminal in the middle of a session, and the answer does not reach the host', async () => {
    const command = `ssh-add -T ${key}.pub; echo signed=$?; read line; echo "read=$line."`;
    const args = ['ssh', '-tA', '-o', 'HawserConfirmAgent=yes', 'host', command];
    const cli = startCli(args, { home, env: { SSH_AUTH_SOCK: agent.socket }, pty: true });
    await cli.waitFor('(yes/no)');
    cli.type('yes\r');
    await cli.waitFor('signed=0');
    cli.type('next\r');
    expect(await cli.finished).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('read=next.'),
      terminalRestored: true,
    });
  });

  test('is out of reach once its sessions have closed, though the login lasts', async () => {
    const { run, connection } = await withAgent();
    const socket = (await run('ssh-add -l >/dev/null && echo $SSH_AUTH_SOCK')).stdout.trim();
    expect(existsSync(socket)).toBe(true);
    expect((await exec(connection, `SSH_AUTH_SOCK=${socket} ssh-add -l`)).stdout).toBe('');
  });

  test('and X11, where the server allows neither, are warned of, and the command runs', async () => {
    (await startSshd({ config: ['AllowAgentForwarding no'] })).addTo(home, 'shut');
    const { stdout, stderr } = await ssh('-AX', 'shut', 'echo ran');
    expect(stdout).toBe('ran\n');
    expect(stderr).toContain('Agent forwarding is off. shut does not allow it.');
    expect(stderr).toContain('X11 forwarding is off. DISPLAY is not set');
  });

  test('and all else are kept from a host whose key has changed', async () => {
    sshd.addTo(home, 'changed', { trusted: false, lines: ['StrictHostKeyChecking no', 'HostKeyAlias changed'] });
    writeFileSync(join(home, '.ssh', 'known_hosts'), `changed ${publicLine(key)}\n`, { flag: 'a' });
    const { stdout, stderr } = await ssh('-AY', '-D', '0', '-R', '0', 'changed', 'echo "[$SSH_AUTH_SOCK$DISPLAY]"');
    expect(stdout).toBe('[]\n');
    expect(stderr).toContain('Nothing is forwarded to or from changed');
    expect(stderr).not.toContain('Allocated');
    expect(await ssh('-W', `127.0.0.1:${sshd.port}`, 'changed')).toMatchObject({ status: 255, stdout: '' });
  });
});

describe('X11', () => {
  const cookie = randomBytes(16).toString('hex');
  const env = { XAUTHORITY: join(home, 'cookies') };
  beforeAll(async () => {
    const add = (display) =>
      execFileSync('xauth', ['-f', env.XAUTHORITY, 'add', display, '.', cookie], { stdio: 'ignore' });
    // The server takes every cookie in the file, whatever display it is filed under.
    add(':0');
    Object.assign(env, await startXvfb('-auth', env.XAUTHORITY));
    add(env.DISPLAY);
  });
  const ssh = (...args) => runCli(['ssh', '-o', 'ForwardX11Trusted=no', ...args], { home, env });

  test('brings a program to the screen: restricted by -X, in full by -Y, and not at all otherwise', async () => {
    const [restricted, trusted] = [await ssh('-X', 'host', 'xdpyinfo'), await ssh('-Y', 'host', 'xdpyinfo')];
    for (const run of [restricted, trusted])
      expect(run).toMatchObject({ status: 0, stdout: expect.stringContaining('1600x1000') });
    expect([restricted.stdout.includes('XTEST'), trusted.stdout.includes('XTEST')]).toEqual([false, true]);
    expect((await ssh('host', 'echo "[$DISPLAY]"')).stdout).toBe('[]\n');
  });

  test('gives the host a fake cookie, and takes no other, not even the real one', async () => {
    const { run, told } = await forwardingUser({ ForwardX11: 'yes', ForwardX11Trusted: 'yes' }, env);
    const { stdout } = await run('xauth list $DISPLAY');
    expect(stdout).toMatch(/MIT-MAGIC-COOKIE-1 +[\da-f]{32}/);
    expect(stdout).not.toContain(cookie);
    for (const before of [`xauth add $DISPLAY . ${cookie};`, 'XAUTHORITY=/dev/null']) {
      expect((await run(`${before} xdpyinfo`)).exit.status).toBe(1);
    }
    expect(told).toMatchObject([{ kind: 'warning', text: expect.stringContaining('did not show the right cookie') }]);
  });

  test('that is restricted admits nothing new after ForwardX11Timeout', async () => {
    const { opener, told } = await forwardingUser({ ForwardX11: 'yes', ForwardX11Timeout: '1' }, env);
    const command = 'while xdpyinfo >/dev/null 2>&1; do sleep 0.2; done; echo refused';
    expect(await text(await opener.openSession({ program: { kind: 'exec', command } }))).toBe('refused\n');
    expect(told).toMatchObject([{ text: expect.stringContaining('ForwardX11Timeout') }]);
  });

  test('that cannot be restricted is off, and never trusted in its place', async () => {
    const { run, told } = await forwardingUser({ ForwardX11: 'yes', XAuthLocation: join(home, 'absent') }, env);
    expect((await run('echo "[$DISPLAY]"')).stdout).toBe('[]\n');
    expect(told).toMatchObject([{ text: expect.stringContaining('xauth is not installed') }]);
  });
});
