import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { dataFolder } from '../../../core/store/data-folder.ts';
import { Vault } from '../../../core/store/vault/vault.ts';
import { runCli, startCli } from '../../support/cli.ts';
import { closePools, failureOf, newUser } from '../../support/login.ts';
import { startPythonServer } from '../../support/other-servers.ts';
import { startRelay } from '../../support/relay.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine, type Sshd, startSshd } from '../../support/sshd.ts';
import { filesHolding, MASTER_PASSWORD, machineWithVault } from '../../support/vault.ts';

let sshd: Sshd;
let twoStep: Sshd;
beforeAll(async () => {
  [sshd, twoStep] = await Promise.all([
    startSshd(),
    startSshd({
      pam: true,
      config: ['AuthenticationMethods publickey,keyboard-interactive password,keyboard-interactive'],
    }),
  ]);
});
afterEach(closePools);

const BY_PASSWORD = ['PubkeyAuthentication no'];
const ticked = (text: string) => ({ text, save: true });

/** Somebody with a vault. Each `session` is a new start of the app, with the vault locked. */
function person() {
  const home = scratch('home');
  const machine = machineWithVault(home);
  const owners = async () => (await new Vault(machine).read()).secrets.slice(2).map(({ owner }) => owner);
  function session(answers = {}) {
    const vault = new Vault(machine);
    const kept = [];
    const user = newUser({ home, secrets: { vault: async () => vault, keep: (secrets) => kept.push(...secrets) } });
    Object.assign(user.answers, { masterPassword: MASTER_PASSWORD }, answers);
    async function logIn(name: string, options?: Record<string, string>) {
      try {
        return await user.logIn(name, options);
      } finally {
        if (kept.length > 0) await save(...kept.splice(0));
      }
    }
    return { ...user, vault, logIn, kinds: () => user.asked.map(({ kind }) => kind) };
  }
  async function save(...secrets) {
    const vault = new Vault(machine);
    await vault.unlock(MASTER_PASSWORD);
    await vault.save(secrets, { replace: true });
  }
  return { home, machine, owners, session, save };
}

async function personWithPassword() {
  const me = person();
  sshd.addTo(me.home, 'web', { lines: BY_PASSWORD });
  await me.session({ password: ticked(sshd.password) }).logIn('web');
  return me;
}

const imported = (text: string, port = sshd.port, user = sshd.user) => ({
  owner: { kind: 'password', user, host: '127.0.0.1', port, route: [] },
  text,
});

test('a password is saved only if it is ticked and works, then answers by itself, and is in no file or log', async () => {
  const me = person();
  sshd.addTo(me.home, 'web', { lines: BY_PASSWORD });
  await me.session({ password: { text: sshd.password, save: false } }).logIn('web');
  await failureOf(me.session({ password: ticked('not it') }).logIn('web', { NumberOfPasswordPrompts: '1' }));
  expect(await me.owners()).toEqual([]);

  const first = me.session({ password: ticked(sshd.password) });
  const { hostKey } = await first.logIn('web');
  expect(first.kinds()).toEqual(['password']);
  expect(await me.owners()).toEqual([{ ...imported('').owner, hostKey: hostKey.fingerprint }]);

  const next = me.session();
  await next.logIn('web');
  expect(next.kinds()).toEqual(['masterPassword']);
  const { log } = await next.connection('web');
  expect(log.map(({ text }) => text)).toContain('Using the saved password');
  expect(JSON.stringify([log, next.asked, next.told])).not.toContain(sshd.password);
  expect([filesHolding(me.home, sshd.password), filesHolding(me.home, MASTER_PASSWORD)]).toEqual([[], []]);
});

test('it goes to no other user, host name, port or route, whatever the alias', async () => {
  const me = await personWithPassword();
  const relay = await startRelay(sshd.port);
  sshd.addTo(me.home, 'gate');
  sshd.addTo(me.home, 'moved', { through: relay.port, lines: BY_PASSWORD });
  const sameKey = { HostKeyAlias: `[127.0.0.1]:${sshd.port}` };
  const tries = [
    ['web', { User: 'root' }],
    ['web', { HostName: 'localhost', ...sameKey }],
    ['moved'],
    ['web', { ProxyJump: 'gate' }],
  ];
  for (const [name, options] of tries) {
    const user = me.session();
    expect([(await failureOf(user.logIn(name, options))).code, user.kinds()]).toEqual(['cannot-ask', ['password']]);
  }
  await me.session().logIn(`${sshd.user}@127.0.0.1:${sshd.port}`);
});

test('a jump host has its own, and the host behind it does not get it', async () => {
  const me = await personWithPassword();
  sshd.addTo(me.home, 'behind', { lines: [...BY_PASSWORD, 'ProxyJump web'] });
  const user = me.session({ password: ticked(sshd.password) });
  await user.logIn('behind');
  expect(user.asked).toMatchObject([{ kind: 'masterPassword' }, { kind: 'password', asker: { name: 'behind' } }]);
  expect((await me.owners()).map(({ route }) => route)).toEqual([[], [`${sshd.user}@127.0.0.1:${sshd.port}`]]);
});

test('a replaced host key is not sent the password even once trusted, and an imported password is bound to the first key', async () => {
  const me = person();
  const old = await startSshd();
  old.addTo(me.home, 'web', { lines: BY_PASSWORD });
  await me.save(imported(old.password, old.port));
  await failureOf(me.session().logIn('web', { NoHostAuthenticationForLocalhost: 'yes' }));
  const user = me.session({ changedHostKey: 'replace' });
  const connection = await user.connection('web');
  const client = await connection.connect();
  expect(await me.owners()).toMatchObject([{ hostKey: connection.state.hops[0].hostKey.fingerprint }]);
  client.close();
  await old.stop();

  const replaced = await startSshd({ port: old.port });
  writeFileSync(user.knownHostsFile, replaced.knownHosts());
  expect((await failureOf(connection.connect())).code).toBe('cannot-ask');
  expect(user.asked.at(-1)).toMatchObject({ kind: 'password', saved: 'other-key' });
});

test('a saved password that is refused is tried once and kept, until a ticked one works', async () => {
  const me = person();
  sshd.addTo(me.home, 'web', { lines: BY_PASSWORD });
  await me.save(imported('out of date'));
  const held = async ({ vault }) => (await vault.revealAll()).at(-1).text;
  const user = me.session({ password: sshd.password });
  await user.logIn('web');
  expect(user.asked.at(-1)).toMatchObject({ kind: 'password', saved: 'refused', retry: false });
  expect((await user.connection('web')).log.filter(({ text }) => text === 'Refused: password')).toHaveLength(1);
  expect(await held(user)).toBe('out of date');
  const again = me.session({ password: ticked(sshd.password) });
  await again.logIn('web');
  expect(await held(again)).toBe(sshd.password);
});

test('a vault that is declined, or whose keychain is unavailable, falls back to asking the user', async () => {
  const me = await personWithPassword();
  await me.session({ masterPassword: undefined, password: sshd.password }).logIn('web');
  const file = join(dataFolder(me.machine), 'vault.json');
  const data = JSON.parse(readFileSync(file, 'utf8'));
  writeFileSync(file, JSON.stringify({ ...data, protection: { kind: 'keychain', wrappedKey: '', check: '' } }));
  const user = me.session({ password: sshd.password });
  await user.logIn('web');
  expect(user.told).toMatchObject([{ kind: 'warning', text: expect.stringContaining('keychain') }]);
  expect(await me.owners()).toHaveLength(1);
});

test('the saved password answers its step while the code is asked each time, and follows a change on expiry', async () => {
  const server = await startPythonServer('asyncssh');
  const me = person();
  server.addTo(me.home, 'web');
  const options = { User: 'second-factor', PubkeyAuthentication: 'no' };
  await me.session({ password: ticked(server.password), challenge: ['246810'] }).logIn('web', options);
  const codes = ['000000', '246810'];
  const user = me.session({ challenge: () => [codes.shift()] });
  await user.logIn('web', options);
  expect(user.kinds()).toEqual(['masterPassword', 'challenge', 'challenge']);

  await me.save(imported(server.password, server.port, 'expired'));
  const expired = me.session({ newPassword: 'a fresh password' });
  await expired.logIn('web', { ...options, User: 'expired' });
  expect((await expired.vault.revealAll()).at(-1).text).toBe('a fresh password');
});

test('an imported password is held back from a key that has just replaced another', async () => {
  const me = person();
  sshd.addTo(me.home, 'web', { lines: BY_PASSWORD, trusted: false });
  await me.save(imported(sshd.password));
  const user = me.session({ changedHostKey: 'replace' });
  writeFileSync(user.knownHostsFile, twoStep.knownHosts(sshd.port));
  await failureOf(user.logIn('web'));
  expect(user.kinds()).toEqual(['changedHostKey', 'password']);
});

test('a “password” after a key is saved, but one after a password is neither saved nor answered', async () => {
  const me = person();
  twoStep.addTo(me.home, 'web');
  await me.session({ password: ticked(twoStep.password) }).logIn('web');
  const afterKey = me.session();
  await afterKey.logIn('web');
  expect(afterKey.kinds()).toEqual(['masterPassword']);
  const afterPassword = me.session({ password: twoStep.password });
  await afterPassword.logIn('web', { PubkeyAuthentication: 'no' });
  expect(afterPassword.kinds()).toEqual(['masterPassword', 'password']);
  expect(afterPassword.asked[1].canSave).toBeUndefined();
});

test('a passphrase is saved for its key file, and asked for again when it no longer opens it', async () => {
  const me = person();
  const key = keygen(join(me.home, 'key'), { passphrase: 'open sesame', args: ['-a', '1'] });
  sshd.authorize(publicLine(key));
  sshd.addTo(me.home, 'web', { lines: [`IdentityFile ${key}`] });
  await me.session({ passphrase: ({ retry }) => ticked(retry ? 'open sesame' : 'not it') }).logIn('web');
  const user = me.session();
  expect([(await user.logIn('web')).login, user.kinds()]).toEqual([['key ~/key'], ['masterPassword']]);
  await me.save({ owner: { kind: 'passphrase', keyFile: key }, text: 'an earlier one' });
  const later = me.session({ passphrase: 'open sesame' });
  await later.logIn('web');
  expect(later.asked.at(-1)).toMatchObject({ kind: 'passphrase', saved: 'refused' });
});

test('a command asks for the master password only when the vault has a secret for its login', async () => {
  const { home } = await personWithPassword();
  sshd.addTo(home, 'by-key');
  expect(await runCli(['ssh', 'by-key', 'echo', 'in'], { home })).toMatchObject({
    status: 0,
    stdout: 'in\n',
    stderr: '',
  });
  const cli = startCli(['ssh', '-v', 'web', 'echo $((6 * 7))'], { home, pty: true });
  for (const answer of ['not it', MASTER_PASSWORD]) {
    await cli.waitFor("Master password of Hawser's vault");
    cli.type(`${answer}\r`);
  }
  const { status, stdout } = await cli.finished;
  expect([status, /^42\r$/m.test(stdout), stdout.includes(sshd.password)]).toEqual([0, true, false]);
});
