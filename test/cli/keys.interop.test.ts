import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.ts';
import { bareKey, certify, securityKey, tool } from '../support/key-samples.ts';
import { scratch } from '../support/scratch.ts';
import { startAgent, startMockAgent } from '../support/ssh-agent.ts';
import { keygen, publicLine, startSshd } from '../support/sshd.ts';

const keys = (home: string, ...args: string[]) => runCli(['keys', ...args], { home });
const fingerprintOf = (path: string) => tool('ssh-keygen', '-lf', path).split(' ')[1];
const readBack = (path: string, passphrase = '') => tool('ssh-keygen', '-y', '-P', passphrase, '-f', path).trim();

function askpass(answer: string) {
  const program = join(scratch(), 'askpass');
  writeFileSync(program, `#!/bin/sh\necho '${answer}'\n`, { mode: 0o755 });
  return { SSH_ASKPASS: program, SSH_ASKPASS_REQUIRE: 'force' };
}

test('generate asks twice on the terminal, shows no passphrase, and never replaces a key', async () => {
  const cli = startCli(['keys', 'generate', '-C', 'me@here'], { pty: true });
  for (const [prompt, answer] of [
    ['Enter new', 'typo'],
    ['again', 'secret'],
    ['do not match', 'secret'],
    ['again', 'secret'],
  ]) {
    await cli.waitFor(prompt);
    cli.type(`${answer}\r`);
  }
  const path = join(cli.home, '.ssh/id_ed25519');
  const { status, stdout } = await cli.finished;
  expect([status, stdout.includes(fingerprintOf(path)), stdout.includes('secret')]).toEqual([0, true, false]);
  expect(await keys(cli.home, 'generate', '-N', '')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('exists'),
  });
  expect(readBack(path, 'secret')).toBe(publicLine(path));
});

test('invalid arguments are reported, and nothing is written', async () => {
  const home = scratch('home');
  writeFileSync(join(home, 'notes'), 'hello\n');
  const mistakes = {
    'generate -t dsa': 'ed25519, ecdsa, rsa',
    'generate -t rsa -b 1024': 'from 2048',
    generate: "-N '' means none",
    'show notes': 'none of the formats',
    'show missing': 'does not exist',
    convert: 'Usage: hawser keys convert',
  };
  for (const [line, reason] of Object.entries(mistakes)) {
    expect(await keys(home, ...line.split(' '))).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(reason),
    });
  }
  expect(existsSync(join(home, '.ssh'))).toBe(false);
});

test('show finds keys in ~/.ssh, in ssh_config and in the agent, with their certificates', async () => {
  const home = scratch('home');
  mkdirSync(join(home, '.ssh'));
  const [usual, named, held] = ['.ssh/id_ed25519', 'elsewhere', 'held'].map((name) => keygen(join(home, name)));
  writeFileSync(join(home, '.ssh/config'), 'Host web\n  IdentityFile ~/elsewhere\n');
  const certificate = certify(usual, named, '-n', 'deploy', '-V', '20200101Z:20200102Z');
  const agent = await startAgent();
  agent.sshAdd(held);
  const { stdout } = await runCli(['keys', 'show'], { home, env: { SSH_AUTH_SOCK: agent.socket } });
  expect(stdout.match(/SHA256:\S+/g)).toEqual([usual, named, held].map(fingerprintOf));
  expect(stdout).toContain('for deploy; expired 2020-01-02T00:00:00Z');
  expect(stdout).toContain('System agent');
  expect((await keys(home, 'show', certificate)).stdout).toContain(publicLine(usual));
});

test('convert keeps the passphrase unless told, and changes it in place', async () => {
  const home = scratch('home');
  const path = keygen(join(home, 'key'), { type: 'ecdsa', passphrase: 'old', args: ['-a', '1'] });
  const convert = (answer: string, ...args: string[]) =>
    runCli(['keys', 'convert', ...args], { home, env: askpass(answer) });
  expect((await convert('wrong', 'key', 'key.ppk')).stderr).toContain('passphrase for key is wrong');
  await convert('old', '-m', 'putty2', 'key', 'key.ppk');
  expect(readFileSync(`${path}.ppk`, 'utf8')).toContain('Encryption: aes256-cbc');
  await convert('old', '-m', 'pem', 'key.ppk', 'key.pem');
  await convert('old', '-N', 'new one', 'key.pem', 'key.pem');
  expect(readFileSync(`${path}.pem`, 'utf8')).toContain('BEGIN EC PRIVATE KEY');
  expect(readBack(`${path}.pem`, 'new one')).toBe(bareKey(publicLine(path)));
  expect((await keys(home, 'convert', '-m', 'public', 'key.ppk')).stdout).toBe(`${publicLine(path)}\n`);
  expect((await convert('old', 'key', 'key.pem')).stderr).toContain('exists, and is untouched');
});

describe('install', async () => {
  const sshd = await startSshd();
  const deaf = await startSshd({ config: ['AuthorizedKeysFile none'] });
  const home = scratch('home');
  const config = sshd.addTo(home, 'web');
  deaf.addTo(home, 'deaf');
  const key = keygen(join(home, 'key'));
  const [folder, file] = [join(sshd.home, '.ssh'), join(sshd.home, '.ssh/authorized_keys')];
  const modes = () => [folder, file].map((path) => statSync(path).mode & 0o777);
  beforeEach(() => rmSync(folder, { recursive: true, force: true }));

  test('adds a key once, with private modes, and ssh logs in with it', async () => {
    expect((await keys(home, 'install', key, 'web')).stdout).toMatch(/was added to .* alone worked/);
    expect((await keys(home, 'install', `${key}.pub`, 'web')).stdout).toMatch(/is already in .* alone worked/);
    expect([readFileSync(file, 'utf8'), modes()]).toEqual([`${publicLine(key)}\n`, [0o700, 0o600]]);
    const trust = `-oUserKnownHostsFile=${join(config, '../known_hosts')}`;
    expect(tool('ssh', '-Fnone', trust, '-i', key, `-p${sshd.port}`, `${sshd.user}@127.0.0.1`, 'echo in')).toBe('in\n');
  });

  test('keeps existing keys, fixes loose permissions, and does not lift a key’s restrictions', async () => {
    const before = `# ${publicLine(key)}\r\n${publicLine(sshd.clientKey)}`;
    mkdirSync(folder);
    writeFileSync(file, before);
    for (const path of [folder, file]) chmodSync(path, 0o777);
    await keys(home, 'install', key, 'web');
    expect([readFileSync(file, 'utf8'), modes()]).toEqual([`${before}\n${publicLine(key)}\n`, [0o700, 0o600]]);
    const restricted = `restrict,command="echo a b" ${bareKey(publicLine(key))} other comment\n`;
    writeFileSync(file, restricted);
    expect((await keys(home, 'install', key, 'web')).status).toBe(0);
    expect(readFileSync(file, 'utf8')).toBe(restricted);
  });

  test('fails when the server does not take the key, though another login works', async () => {
    const { status, stderr } = await runCli(['keys', 'install', key, 'deaf'], { home, env: askpass(deaf.password) });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/was added to .* A login with it alone failed/)]);
  });

  test('works through the shell where there is no SFTP', async () => {
    const bare = await startSshd({ sftp: false });
    bare.addTo(home, 'bare');
    for (const each of [deaf.clientKey, key])
      expect((await keys(home, 'install', each, 'bare')).stdout).toContain('alone worked');
    const written = readFileSync(join(bare.home, '.ssh/authorized_keys'), 'utf8');
    expect(written).toBe(`${publicLine(deaf.clientKey)}\n${publicLine(key)}\n`);
  });

  test('tests a FIDO key’s login through its agent', async () => {
    const token = securityKey();
    writeFileSync(join(home, 'token.pub'), token.line);
    const env = { SSH_AUTH_SOCK: await startMockAgent([token]) };
    expect((await runCli(['keys', 'install', 'token.pub', 'web'], { home, env })).stdout).toContain('alone worked');
  });

  test('says that somebody else’s public key was not tried', async () => {
    const theirs = join(home, 'theirs.pub');
    writeFileSync(theirs, tool('ssh-keygen', '-ef', keygen(join(scratch(), 'key'))));
    expect(await keys(home, 'install', theirs, 'web')).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('could not be tried'),
    });
    expect(bareKey(readFileSync(file, 'utf8'))).toBe(tool('ssh-keygen', '-if', theirs).trim());
  });
});
