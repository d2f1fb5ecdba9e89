import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { supportedAlgorithms } from '../../../core/crypto/algorithm-names.ts';
import { matrixRows, runRow } from '../../support/algorithm-matrix.ts';
import { inElectron } from '../../support/in-electron.ts';
import { certify, keysOfEveryType } from '../../support/key-samples.ts';
import { closePools, exec, failureOf, newUser } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine, startSshd } from '../../support/sshd.ts';

afterEach(closePools);

describe('with OpenSSH', () => {
  // ML-KEM came with OpenSSH 9.9. Under an older one it is met only by our own server role, in both runtimes.
  const theirs = execFileSync('ssh', ['-Q', 'kex'], { encoding: 'utf8' }).split('\n');
  const hasDsa = execFileSync('ssh', ['-Q', 'key'], { encoding: 'utf8' }).includes('ssh-dss');
  const lacking = [
    ...(theirs.includes('mlkem768x25519-sha256') ? [] : ['mlkem768x25519-sha256']),
    ...(hasDsa ? [] : ['ssh-dss']),
  ];
  const rows = matrixRows().filter(({ options }) => !Object.values(options).some((name) => lacking.includes(name)));
  const home = scratch('home');

  beforeAll(async () => {
    const folder = scratch('keys');
    const authority = keygen(join(folder, 'authority'));
    const keys = Object.values(keysOfEveryType(folder));
    const list = (kind) =>
      supportedAlgorithms(kind)
        .filter((name) => !lacking.includes(name))
        .join(',');
    const sshd = await startSshd({
      hostKeys: hasDsa ? [...keys, keygen(join(folder, 'dsa'), { type: 'dsa' })] : keys,
      config: [
        ...keys.map((key) => `HostCertificate ${certify(key, authority, '-h', '-n', '127.0.0.1')}`),
        `KexAlgorithms ${list('kex')}`,
        `HostKeyAlgorithms ${list('hostKey')}`,
        `Ciphers ${list('cipher')}`,
        `MACs ${list('mac')}`,
      ],
    });
    sshd.addTo(home, 'host', { lines: ['UpdateHostKeys no'] });
    writeFileSync(join(home, '.ssh/known_hosts'), `${sshd.knownHosts()}@cert-authority * ${publicLine(authority)}\n`);
  });

  const good = ({ expected }) => ({ ...expected, echoed: true, rekeyed: true, strictKex: true });

  const checkRow = async (row) => expect(await runRow(home, row)).toMatchObject(good(row));
  const sample = rows.filter((_, index) => index % 4 === 0);
  test.each(sample)('in Node: $options', checkRow);
  test.each(rows.filter((row) => !sample.includes(row)))('in Node: $options', { tags: 'release' }, checkRow);

  test('in Electron: every row', { tags: 'release', timeout: 180_000 }, async () => {
    const results = await inElectron(
      new URL('../../support/algorithm-matrix.ts', import.meta.url),
      'runRows',
      home,
      rows,
    );
    expect(results).toMatchObject(rows.map(good));
  });

  test('the defaults are the fastest safe ones', async () => {
    expect(await newUser({ home }).logIn('host')).toMatchObject({
      cipher: 'aes128-gcm@openssh.com',
      compression: 'none',
      legacy: [],
    });
  });
});

test('ML-KEM works inside Electron, between our two roles', async () => {
  const agreed = await inElectron(
    new URL('../../support/joined-transports.ts', import.meta.url),
    'agreeBy',
    'mlkem768x25519-sha256',
  );
  expect(agreed).toBe('mlkem768x25519-sha256');
});

test('a switch with only outdated algorithms fails with both offers listed, and connects once they are allowed', async () => {
  const folder = scratch('keys');
  const sshd = await startSshd({
    hostKeys: [keygen(join(folder, 'host'), { type: 'rsa' })],
    config: [
      'KexAlgorithms diffie-hellman-group1-sha1',
      'HostKeyAlgorithms ssh-rsa',
      'Ciphers 3des-cbc',
      'MACs hmac-sha1',
    ],
  });
  const user = newUser();
  sshd.addTo(user.home, 'switch');
  const { code, message, details } = await failureOf(user.logIn('switch'));
  const allow = ['diffie-hellman-group1-sha1', 'ssh-rsa', '3des-cbc', 'hmac-sha1'];
  expect({ code, details }).toMatchObject({
    code: 'no-common-algorithm',
    details: {
      kind: 'kex',
      theirs: ['diffie-hellman-group1-sha1'],
      ours: expect.arrayContaining(['curve25519-sha256']),
      allow,
    },
  });
  expect(message).toContain('switch and Hawser have no key exchange in common. It offers diffie-hellman-group1-sha1.');

  const connection = await user.pool.connectionTo({ host: 'switch', options: [], allowLegacy: details.allow });
  expect((await exec(connection, 'echo in')).stdout).toBe('in\n');
  expect(connection.state.hops[0].legacy).toEqual(allow);
});

test('no legacy algorithm is suggested if the server offers none that we support', async () => {
  const user = newUser();
  (await startSshd({ config: ['Ciphers aes128-ctr', 'MACs umac-64@openssh.com'] })).addTo(user.home, 'host');
  expect((await failureOf(user.logIn('host'))).details).toMatchObject({
    kind: 'mac',
    theirs: ['umac-64@openssh.com'],
    allow: [],
  });
});

describe('keys are renewed under load in both directions', () => {
  const renewals = (connection) => connection.log.filter(({ text }) => text === 'The keys were renewed').length;

  test.each([
    ['by us', [], { RekeyLimit: '256K' }],
    ['by the server', ['RekeyLimit 256K'], {}],
    ['by both, with compression on', ['RekeyLimit 200K'], { RekeyLimit: '200K', Compression: 'yes' }],
  ])('%s', async (_who, config, options) => {
    const user = newUser();
    (await startSshd({ config })).addTo(user.home, 'host');
    const connection = await user.connection('host', options);
    const inputs = [1, 2, 3].map(() => Buffer.from(randomBytes(1_500_000).toString('hex')));
    const results = await Promise.all(inputs.map((input) => exec(connection, 'cat', input)));
    expect(results.map(({ bytes }, index) => bytes.equals(inputs[index]))).toEqual([true, true, true]);
    expect(renewals(connection)).toBeGreaterThanOrEqual(3);
  });

  test('by time', async () => {
    const user = newUser();
    (await startSshd()).addTo(user.home, 'host');
    const connection = await user.connection('host', { RekeyLimit: 'default 1s' });
    await connection.connect();
    await expect.poll(() => renewals(connection)).toBeGreaterThan(0);
    expect((await exec(connection, 'echo still')).stdout).toBe('still\n');
  });
});
