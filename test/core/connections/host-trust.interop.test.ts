import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { bareKey, certify, tool } from '../../support/key-samples.ts';
import { closePools, exec, failureOf, newUser } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine, type Sshd, startSshd } from '../../support/sshd.ts';

const folder = scratch('keys');
const [ed25519, other, authority] = ['ed25519', 'other', 'authority'].map((name) => keygen(join(folder, name)));
const rsa = keygen(join(folder, 'rsa'), { type: 'rsa' });
const fingerprint = (key: string) => tool('ssh-keygen', '-lf', `${key}.pub`).split(' ')[1];

let sshd: Sshd;
beforeAll(async () => {
  sshd = await startSshd({
    hostKeys: [ed25519, rsa],
    config: [`HostCertificate ${certify(ed25519, authority, '-h', '-n', '127.0.0.1')}`],
  });
});
afterEach(closePools);

const line = (key: string, name = `[127.0.0.1]:${sshd.port}`) => `${name} ${bareKey(publicLine(key))}\n`;

function userKnowing(knownHosts: string | undefined, ...lines: string[]) {
  const user = newUser();
  const config = sshd.addTo(user.home, 'host', { trusted: false, lines: [...lines, 'UpdateHostKeys no'] });
  if (knownHosts !== undefined) writeFileSync(user.knownHostsFile, knownHosts);
  const sshAccepts = () =>
    spawnSync('ssh', ['-F', config, '-o', 'StrictHostKeyChecking=yes', 'host', 'true']).status === 0;
  return { ...user, sshAccepts };
}

describe('an unknown key', () => {
  test.each(['no', 'yes'])(
    'is asked about with its fingerprint, and saved so that ssh knows it (HashKnownHosts %s)',
    async (hashed) => {
      const user = userKnowing(undefined, `HashKnownHosts ${hashed}`);
      user.answers.unknownHostKey = 'save';
      expect((await user.logIn('host')).trust).toBe('saved-now');
      expect(user.asked).toMatchObject([
        { offered: { label: 'ED25519', fingerprint: fingerprint(ed25519) }, file: '~/.ssh/known_hosts' },
      ]);
      expect([user.knownHosts().startsWith('|1|'), user.sshAccepts()]).toEqual([hashed === 'yes', true]);
    },
  );

  test('that is rejected, or that nobody can be asked about, ends the login and leaves no trace', async () => {
    const user = userKnowing(undefined);
    expect(await failureOf(user.logIn('host'))).toMatchObject({
      code: 'host-key-unknown',
      message: expect.stringContaining(fingerprint(ed25519)),
    });
    user.answers.unknownHostKey = 'reject';
    expect((await failureOf(user.logIn('host'))).code).toBe('host-key-unknown');
    expect(existsSync(user.knownHostsFile)).toBe(false);
  });

  test('follows StrictHostKeyChecking without a question', async () => {
    const user = userKnowing('');
    expect((await failureOf(user.logIn('host', { StrictHostKeyChecking: 'yes' }))).code).toBe('host-key-unknown');
    await user.logIn('host', { StrictHostKeyChecking: 'accept-new' });
    expect([user.asked, user.knownHosts()]).toEqual([[], line(ed25519)]);
  });

  test('is stored under HostKeyAlias, and under its address with CheckHostIP', async () => {
    const user = userKnowing('', 'StrictHostKeyChecking accept-new');
    await user.logIn('host', { HostKeyAlias: 'Pet' });
    await user.logIn('host', { HostName: 'localhost', AddressFamily: 'inet', CheckHostIP: 'yes' });
    expect(user.knownHosts()).toBe(line(ed25519, 'pet') + line(ed25519, `[localhost]:${sshd.port}`) + line(ed25519));
  });
});

describe('a changed key', () => {
  test.each(['ask', 'yes', 'accept-new'])('blocks under StrictHostKeyChecking %s', async (strict) => {
    const user = userKnowing(`# mine\n${line(other)}`, `StrictHostKeyChecking ${strict}`);
    user.answers.changedHostKey = 'reject';
    expect(await failureOf(user.logIn('host'))).toMatchObject({
      code: 'host-key-changed',
      message: expect.stringContaining('~/.ssh/known_hosts line 2'),
    });
    expect(user.knownHosts()).toBe(`# mine\n${line(other)}`);
  });

  test('is shown beside the old one, and replaced only when the user says so', async () => {
    const user = userKnowing(line(other) + line(other, 'elsewhere'));
    user.answers.changedHostKey = 'replace';
    await user.logIn('host');
    expect(user.asked).toMatchObject([
      { offered: { fingerprint: fingerprint(ed25519) }, known: [{ fingerprint: fingerprint(other), line: 1 }] },
    ]);
    expect(user.knownHosts()).toBe(line(other, 'elsewhere') + line(ed25519));
  });

  test('under StrictHostKeyChecking no gets a warning and a key, but never a password', async () => {
    const user = userKnowing(line(other), 'StrictHostKeyChecking no');
    user.answers.password = sshd.password;
    expect((await user.logIn('host')).trust).toBe('unchecked');
    expect(user.told).toMatchObject([{ kind: 'warning', text: expect.stringContaining('has changed') }]);
    expect((await failureOf(user.logIn('host', { PubkeyAuthentication: 'no' }))).code).toBe('login-denied');
    expect([user.asked, user.knownHosts()]).toEqual([[], line(other)]);
  });
});

test('a host known by its RSA key raises no alarm, though it prefers Ed25519', async () => {
  expect(await userKnowing(line(rsa)).logIn('host')).toMatchObject({
    trust: 'known',
    hostKeyAlgorithm: 'rsa-sha2-512',
  });
});

test('a malformed line is skipped and reported', async () => {
  const user = userKnowing(`host ssh-ed25519 AAAA!\n${line(ed25519)}`);
  await user.logIn('host');
  expect((await user.connection('host')).log.map(({ text }) => text).join('\n')).toContain(
    'Skipped ~/.ssh/known_hosts line 1',
  );
});

test('a certificate counts from a trusted authority, and for the right name only', async () => {
  const user = userKnowing(`@cert-authority ${line(authority, '*')}`);
  expect((await user.logIn('host')).trust).toBe('certified');
  expect((await failureOf(user.logIn('host', { HostKeyAlias: 'another' }))).code).toBe('host-key-unknown');
  expect(user.told.at(-1).text).toContain('not for another');
});

test('a revoked key is refused, whatever else says so', async () => {
  const user = userKnowing(`${line(ed25519)}@revoked ${line(ed25519, '*')}`, 'StrictHostKeyChecking no');
  expect((await failureOf(user.logIn('host'))).code).toBe('host-key-revoked');
  const listed = userKnowing(line(ed25519), `RevokedHostKeys ${ed25519}.pub`);
  expect((await failureOf(listed.logIn('host'))).code).toBe('host-key-revoked');
});

test('KnownHostsCommand can vouch for a host, and its failure blocks', async () => {
  const user = userKnowing('');
  expect((await user.logIn('host', { KnownHostsCommand: `/bin/echo %H ${bareKey(publicLine(rsa))}` })).trust).toBe(
    'known',
  );
  expect((await failureOf(user.logIn('host', { KnownHostsCommand: '/bin/false' }))).code).toBe('config');
});

describe('UpdateHostKeys', () => {
  const retired = keygen(join(folder, 'retired'), { type: 'ecdsa' });

  async function visit(user) {
    await exec(await user.connection('host'), 'true');
    await user.pool.close();
    return user.knownHosts();
  }

  test('adds the keys that the server proves, and drops those that it no longer has', async () => {
    const user = userKnowing(`# mine\n${line(retired)}${line(ed25519)}`, 'UpdateHostKeys yes');
    expect(await visit(user)).toBe(`# mine\n${line(ed25519)}${line(rsa)}`);
    expect(await visit(userKnowing(line(rsa), 'UpdateHostKeys yes'))).toBe(line(rsa) + line(ed25519));
  });

  test('leaves alone a host known by a pattern, and asks first if told to', async () => {
    const pattern = line(ed25519, '[127.0.0.*]:*');
    expect(await visit(userKnowing(pattern, 'UpdateHostKeys yes'))).toBe(pattern);
    const user = userKnowing(line(ed25519), 'UpdateHostKeys ask');
    user.answers.confirm = false;
    expect(await visit(user)).toBe(line(ed25519));
    expect(user.asked).toMatchObject([{ text: expect.stringContaining(`add RSA ${fingerprint(rsa)}`) }]);
  });
});
