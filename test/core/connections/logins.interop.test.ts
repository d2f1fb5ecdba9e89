import { chmodSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { readKeyFile } from '../../../core/keys/key-file.ts';
import { keyPermissionWarning } from '../../../core/keys/key-permissions.ts';
import { thisMachine } from '../../../core/system/machine.ts';
import { certify, keysOfEveryType, securityKey, tool } from '../../support/key-samples.ts';
import { closePools, failureOf, newUser } from '../../support/login.ts';
import { scratch } from '../../support/scratch.ts';
import { startAgent, startMockAgent } from '../../support/ssh-agent.ts';
import { keygen, publicLine, type Sshd, startSshd } from '../../support/sshd.ts';

const folder = scratch('keys');
const locked = (name: string, passphrase: string, args: string[] = []) =>
  keygen(join(folder, name), { passphrase, args: ['-a', '1', ...args] });
const authority = keygen(join(folder, 'authority'));
const stranger = keygen(join(folder, 'stranger'));
const lockedGood = locked('locked-good', 'open sesame');
const lockedStranger = locked('locked-stranger', 'another');

let sshd: Sshd;
beforeAll(async () => {
  writeFileSync(join(folder, 'banner'), 'Authorised use only\n');
  sshd = await startSshd({
    config: [`TrustedUserCAKeys ${authority}.pub`, `Banner ${join(folder, 'banner')}`, 'LogLevel VERBOSE'],
  });
  sshd.authorize(publicLine(lockedGood));
});
afterEach(closePools);

/** A user who knows the server, and has only the keys that `lines` name. */
function userWith(lines: string[], { server = sshd, env = {} } = {}) {
  const user = newUser({ env });
  user.configure(...lines, 'HostName 127.0.0.1', `Port ${server.port}`, `User ${server.user}`);
  writeFileSync(user.knownHostsFile, server.knownHosts());
  return user;
}
const kinds = (user) => user.asked.map(({ kind }) => kind);

describe('keys', () => {
  test.each(Object.entries(keysOfEveryType()))('%s logs in, plain and by certificate', async (_type, key) => {
    const certificate = certify(key, authority, '-n', 'deploy');
    expect((await userWith([`IdentityFile ${key}`]).logIn('host')).login).toEqual([`certificate ${certificate}`]);
    rmSync(certificate);
    sshd.authorize(publicLine(key));
    expect((await userWith([`IdentityFile ${key}`]).logIn('host')).login).toEqual([`key ${key}`]);
  });

  test('the default names are tried, the banner is shown, and nothing is asked', async () => {
    const user = userWith([]);
    copyFileSync(sshd.clientKey, join(user.home, '.ssh/id_ed25519'));
    expect((await user.logIn('host')).login).toEqual(['key ~/.ssh/id_ed25519']);
    expect([user.asked, user.told]).toMatchObject([
      [],
      [{ kind: 'banner', text: 'Authorised use only\n', asker: { name: 'host' } }],
    ]);
  });

  test('a key that is open to other users works, with one warning whose remedy ends it', async () => {
    const key = join(scratch(), 'my key');
    copyFileSync(sshd.clientKey, key);
    chmodSync(key, 0o640);
    async function warnings() {
      const user = userWith([`IdentityFile "${key}"`]);
      await Promise.all([user.logIn('one'), user.logIn('other', { Compression: 'yes' })]);
      return user.told.filter(({ kind }) => kind === 'warning').map(({ text }) => text);
    }
    const given = await warnings();
    expect(given).toEqual([expect.stringContaining(`${key} is open to other users`)]);
    const others = [{ platform: 'win32' }, { uid: thisMachine().uid + 1 }];
    for (const other of others) expect(await keyPermissionWarning(key, { ...thisMachine(), ...other })).toBeUndefined();
    tool('sh', '-c', given[0].split('with: ')[1]);
    expect(await warnings()).toEqual([]);
  });

  test('of two encrypted keys only the acceptable one is asked for, again after a typo, and not at the next login', async () => {
    const user = userWith([`IdentityFile ${lockedStranger}`, `IdentityFile ${lockedGood}`]);
    user.answers.passphrase = ({ retry }) => (retry ? 'open sesame' : 'open sesam');
    await user.logIn('host');
    await user.logIn('other-name');
    expect(user.asked).toMatchObject([
      { keyFile: lockedGood, retry: false },
      { keyFile: lockedGood, retry: true },
    ]);
    user.pool.lock();
    await user.logIn('third-name');
    expect(user.asked).toHaveLength(4);
    expect(JSON.stringify((await user.connection('host')).log)).not.toContain('sesam');
  });

  test('an encrypted PEM key with no public half beside it is asked for last', async () => {
    const pem = keygen(join(folder, 'pem'), { type: 'ecdsa', passphrase: 'secret', args: ['-m', 'PEM'] });
    sshd.authorize(publicLine(pem));
    rmSync(`${pem}.pub`);
    const spared = userWith([`IdentityFile ${pem}`, `IdentityFile ${sshd.clientKey}`]);
    await spared.logIn('host');
    expect(spared.asked).toEqual([]);
    const user = userWith([`IdentityFile ${pem}`]);
    user.answers.passphrase = 'secret';
    expect((await user.logIn('host')).login).toEqual([`key ${pem}`]);
  });

  test('a wrong passphrase is reported as wrong', async () => {
    const user = userWith([`IdentityFile ${lockedGood}`, 'PasswordAuthentication no']);
    user.answers.passphrase = 'no';
    expect(await failureOf(user.logIn('host'))).toMatchObject({
      code: 'wrong-passphrase',
      message: expect.stringContaining('is wrong'),
    });
    expect(user.asked).toHaveLength(3);
  });

  test('a failed login says what was tried, and what could not be', async () => {
    writeFileSync(join(folder, 'junk'), 'not a key');
    const user = userWith([
      `IdentityFile ${stranger}`,
      'IdentityFile ~/gone',
      `IdentityFile ${folder}/junk`,
      'PreferredAuthentications publickey',
    ]);
    const { code, message } = await failureOf(user.logIn('host'));
    expect(code).toBe('login-denied');
    for (const part of [
      'Permission denied: host did not let deploy log in.',
      `Tried: key ${stranger}.`,
      '~/gone does not exist.',
      'junk cannot be used as a private key',
      'The server takes: publickey, password.',
    ]) {
      expect(message).toContain(part);
    }
  });

  test('a server that hangs up after too many keys is a denied login, not a lost connection', async () => {
    const user = userWith([`IdentityFile ${stranger}`, `IdentityFile ${authority}`], {
      server: await startSshd({ config: ['MaxAuthTries 2'] }),
    });
    expect(await failureOf(user.logIn('host'))).toMatchObject({
      code: 'login-denied',
      message: expect.stringContaining('Too many authentication failures'),
    });
  });

  test('an RSA key signs with SHA-1 only where that is allowed', async () => {
    const rsa = keygen(join(folder, 'rsa'), { type: 'rsa' });
    const server = await startSshd({ config: ['PubkeyAcceptedAlgorithms ssh-rsa', 'PasswordAuthentication no'] });
    server.authorize(publicLine(rsa));
    const user = userWith([`IdentityFile ${rsa}`], { server });
    await failureOf(user.logIn('host'));
    expect((await user.logIn('host', { PubkeyAcceptedAlgorithms: 'ssh-rsa' })).login).toEqual([`key ${rsa}`]);
  });

  test('proving a key uses that key alone', async () => {
    const user = userWith([`IdentityFile ${sshd.clientKey}`]);
    const connection = await user.pool.connectionTo({ host: 'host', options: [] });
    const prove = async (path: string) =>
      connection.shared.proveKey(await (await readKeyFile(path)).unlock(), new AbortController().signal);
    await prove(sshd.clientKey);
    expect((await failureOf(prove(stranger))).code).toBe('login-denied');
  });
});

describe('the agent', () => {
  async function agentWith(...keys: string[]) {
    const agent = await startAgent();
    for (const key of keys) expect(agent.sshAdd(key).status).toBe(0);
    return { ...agent, env: { SSH_AUTH_SOCK: agent.socket } };
  }

  test('avoids any prompt when IdentityFile is encrypted or missing', async () => {
    const user = userWith(
      [`IdentityFile ${lockedGood}`, 'IdentityFile ~/missing'],
      await agentWith(stranger, sshd.clientKey),
    );
    expect((await user.logIn('host')).login).toEqual(['agent key test']);
    expect([user.asked, user.told.filter(({ kind }) => kind !== 'banner')]).toEqual([[], []]);
  });

  test('is limited by IdentitiesOnly to the keys named, which a public key file can do', async () => {
    const agent = await agentWith(sshd.clientKey);
    const only = ['IdentitiesOnly yes', 'PasswordAuthentication no'];
    expect((await failureOf(userWith([...only, `IdentityFile ${stranger}`], agent).logIn('host'))).code).toBe(
      'login-denied',
    );
    const pointer = join(folder, 'pointer.pub');
    copyFileSync(`${sshd.clientKey}.pub`, pointer);
    expect((await userWith([...only, `IdentityFile ${pointer}`], agent).logIn('host')).login).toEqual([
      `key ${pointer}`,
    ]);
  });

  test('is found by IdentityAgent under ~ with spaces in its path, and switched off by `none`', async () => {
    const agent = await agentWith(sshd.clientKey);
    const user = userWith(['IdentityAgent "~/Library/Group Containers/agent.sock"', 'PasswordAuthentication no']);
    mkdirSync(join(user.home, 'Library/Group Containers'), { recursive: true });
    tool('ln', '-s', agent.socket, join(user.home, 'Library/Group Containers/agent.sock'));
    expect((await user.logIn('host')).login).toEqual(['agent key test']);
    expect(
      (await failureOf(userWith(['IdentityAgent none', 'PasswordAuthentication no'], agent).logIn('host'))).code,
    ).toBe('login-denied');
  });

  test('signs for a CertificateFile whose plain key it holds', async () => {
    const key = keygen(join(folder, 'held'), { type: 'rsa' });
    const agent = await agentWith(key);
    const certificate = certify(key, authority, '-n', 'deploy');
    rmSync(key);
    expect((await userWith([`CertificateFile ${certificate}`], agent).logIn('host')).login).toEqual([
      `certificate ${certificate}`,
    ]);
  });

  test('gives a key that is restricted to this host', async () => {
    const agent = await startAgent();
    const known = join(folder, 'restriction');
    writeFileSync(known, `target ${publicLine(sshd.hostKeys[0])}\n`);
    expect(agent.sshAdd('-H', known, '-h', 'target', sshd.clientKey).status).toBe(0);
    expect((await userWith([], { env: { SSH_AUTH_SOCK: agent.socket } }).logIn('host')).login).toEqual([
      'agent key test',
    ]);
  });

  test('passes on a key of an unknown type, and then a FIDO key', async () => {
    const token = securityKey();
    sshd.authorize(`sk-ssh-ed25519@openssh.com ${token.blob.toString('base64')}`);
    const unknown = { blob: Buffer.from('\0\0\0\x1bfuture-cert-v09@example.org\0\0\0\0'), sign: () => Buffer.alloc(0) };
    const user = userWith([], { env: { SSH_AUTH_SOCK: await startMockAgent([unknown, token]) } });
    expect((await user.logIn('host')).login).toEqual(['agent key mock']);
    expect((await user.connection('host')).log.map(({ text }) => text)).toContain(
      'Offering agent key mock (future-cert-v09@example.org)',
    );
  });

  test('takes an unlocked key under AddKeysToAgent, after asking if told to', async () => {
    const agent = await agentWith();
    const user = userWith([`IdentityFile ${lockedGood}`], agent);
    Object.assign(user.answers, { passphrase: 'open sesame', confirm: false });
    await user.logIn('host', { AddKeysToAgent: 'ask' });
    expect([kinds(user), agent.sshAdd('-L').status]).toEqual([['passphrase', 'confirm'], 1]);
    await user.logIn('host', { AddKeysToAgent: '1h' });
    expect(agent.sshAdd('-L').stdout.trim()).toBe(publicLine(lockedGood));
  });

  test('that is not running falls back to the key files', async () => {
    const user = userWith([`IdentityFile ${sshd.clientKey}`], { env: { SSH_AUTH_SOCK: join(folder, 'stale') } });
    expect((await user.logIn('host')).login).toEqual([`key ${sshd.clientKey}`]);
  });
});

describe('passwords and codes', () => {
  test('a wrong password is asked for again, and finally reported as wrong', async () => {
    const user = userWith([]);
    user.answers.password = ({ retry }) => (retry ? sshd.password : 'wrong');
    expect((await user.logIn('host')).login).toEqual(['password']);
    expect(JSON.stringify((await user.connection('host')).log)).not.toContain(sshd.password);

    user.answers.password = 'wrong';
    const error = await failureOf(user.logIn('host', { NumberOfPasswordPrompts: '2' }));
    expect(error).toMatchObject({
      code: 'wrong-password',
      message: expect.stringContaining('Wrong password for deploy on host.'),
    });
    expect(user.asked).toHaveLength(4);
  });

  test('BatchMode asks nothing, and says that this is why', async () => {
    const user = userWith(['BatchMode yes', `IdentityFile ${lockedGood}`]);
    expect(await failureOf(user.logIn('host'))).toMatchObject({
      code: 'cannot-ask',
      message: expect.stringContaining('BatchMode'),
    });
    expect(user.asked).toEqual([]);
  });

  test('PreferredAuthentications sets the order', async () => {
    const user = userWith([`IdentityFile ${sshd.clientKey}`, 'PreferredAuthentications password,publickey']);
    user.answers.password = sshd.password;
    expect((await user.logIn('host')).login).toEqual(['password']);
  });

  test('a key with partial success is followed by PAM’s question, whose answer is never kept', async () => {
    const server = await startSshd({ pam: true, config: ['AuthenticationMethods publickey,keyboard-interactive'] });
    const user = userWith([`IdentityFile ${server.clientKey}`], { server });
    user.answers.password = server.password;
    const connection = await user.connection('host');
    const client = await connection.connect();
    expect(connection.state.hops[0].login).toEqual([`key ${server.clientKey}`, 'keyboard-interactive']);
    client.close();
    await connection.connect();
    expect(user.asked).toHaveLength(2);
  });

  test('two different keys make two steps', async () => {
    const server = await startSshd({ config: ['AuthenticationMethods publickey,publickey'] });
    server.authorize(publicLine(stranger));
    expect((await failureOf(userWith([`IdentityFile ${stranger}`], { server }).logIn('host'))).message).toContain(
      `Accepted, but not enough: key ${stranger}.`,
    );
    const user = userWith([`IdentityFile ${stranger}`, `IdentityFile ${server.clientKey}`], { server });
    expect((await user.logIn('host')).login).toHaveLength(2);
  });

  test('a person may take longer than ConnectTimeout', async () => {
    const user = userWith(['ConnectTimeout 2']);
    rmSync(user.knownHostsFile);
    // Time passes only while the person thinks.
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const unknownHostKey = () => vi.advanceTimersByTimeAsync(3_600_000).then(() => 'once');
    Object.assign(user.answers, { unknownHostKey, password: sshd.password });
    expect((await user.logIn('host')).trust).toBe('this-time');
  });

  test('a question is withdrawn when the login is given up', async () => {
    const user = userWith([]);
    const cancel = new AbortController();
    let withdrawn: AbortSignal | undefined;
    user.answers.password = (_question, signal) => {
      withdrawn = signal;
      cancel.abort();
      return new Promise(() => {});
    };
    const connection = await user.connection('host');
    expect((await failureOf(connection.connect(cancel.signal))).code).toBe('cancelled');
    await expect.poll(() => [withdrawn?.aborted, connection.state.status]).toEqual([true, 'idle']);
  });
});
