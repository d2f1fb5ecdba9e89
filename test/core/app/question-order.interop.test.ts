import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { dataFolder } from '../../../core/store/data-folder.ts';
import { Vault } from '../../../core/store/vault/vault.ts';
import { startApp } from '../../support/app-core.ts';
import { attachView } from '../../support/app-view.ts';
import { runCli, startCli } from '../../support/cli.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine, type Sshd, startSshd } from '../../support/sshd.ts';
import { installVault, MASTER_PASSWORD, newMachine } from '../../support/vault.ts';

let sshd: Sshd;
let other: Sshd;
beforeAll(async () => {
  [sshd, other] = await Promise.all([startSshd(), startSshd()]);
});

const PASSPHRASE = 'opens the key';
const BY_PASSWORD = { lines: ['PubkeyAuthentication no'] };

/** `web` has a password in the vault, `db` has none, and `keyed` takes an encrypted key. */
async function newHome() {
  const home = scratch('home');
  sshd.addTo(home, 'web', BY_PASSWORD);
  other.addTo(home, 'db', BY_PASSWORD);
  const key = join(home, 'encrypted');
  keygen(key, { passphrase: PASSPHRASE, args: ['-a', '1'] });
  other.authorize(publicLine(key));
  const keyed = `Host keyed\n  HostName 127.0.0.1\n  Port ${other.port}\n  User ${other.user}\n  IdentityFile ${key}\n`;
  appendFileSync(join(home, '.ssh', 'config'), keyed);
  const env = { HAWSER_HOME: join(home, 'data') };
  const machine = { ...newMachine(home), env };
  installVault(dataFolder(machine));
  const vault = new Vault(machine);
  await vault.unlock(MASTER_PASSWORD);
  const owner = { kind: 'password', user: sshd.user, host: '127.0.0.1', port: sshd.port, route: [] } as const;
  await vault.save([{ owner, text: sshd.password }], { replace: true });
  return { home, env };
}

function startAsking(home: string) {
  const { app, close, machine } = startApp(home);
  const { core } = attachView(app);
  const follow = (name, args, onItem?) => void core.call(name, args, { onItem }).catch(() => {});
  const shown = new Map();
  const checked = [];
  const states = new Map();
  let answered = 0;
  follow('questions.watch', undefined, ({ open, checking }) => {
    if (open) shown.set(open.id, open);
    if (checking) checked.push(checking.kind);
  });
  follow('connections.watch', undefined, ({ alias, state }) => states.set(alias, state));
  return {
    app,
    core,
    close,
    machine,
    checked,
    kinds: () => [...shown.values()].map(({ kind }) => kind),
    stateOf: (alias: string) => states.get(alias),
    /** Returns the way to close the tab. */
    open(alias: string) {
      const tab = new AbortController();
      core.call('connections.hold', { hostId: `host:${alias}` }, tab).catch(() => {});
      return () => tab.abort();
    },
    /** Answers the next question, whichever it is. */
    async type(answer: unknown) {
      await expect.poll(() => shown.size).toBeGreaterThan(answered);
      await core.call('questions.answer', { id: [...shown.keys()][answered++], answer });
    },
  };
}

const LOCAL_SECRETS = [
  ['masterPassword', 'web', MASTER_PASSWORD, "Master password of Hawser's vault"],
  ['passphrase', 'keyed', PASSPHRASE, 'Enter passphrase'],
];

test.each(LOCAL_SECRETS)('the %s is asked for until it is right', async (kind, alias, right) => {
  const app = startAsking((await newHome()).home);
  app.open(alias);
  for (const text of ['wrong', 'wrong', 'wrong', 'wrong', right]) await app.type(text);
  expect(app.kinds()).toEqual(Array(5).fill(kind));
  await expect.poll(() => app.stateOf(alias).status).toBe('connected');
});

test.each(LOCAL_SECRETS)('no other host’s question comes between tries at the %s', async (kind, alias, right) => {
  const app = startAsking((await newHome()).home);
  app.open(alias);
  await expect.poll(app.kinds).toEqual([kind]);
  app.open('db');
  await expect.poll(() => app.stateOf('db')?.step).toBe('Logging in to db');
  for (const text of ['wrong', 'wrong', right, other.password]) await app.type(text);
  expect(app.kinds()).toEqual([kind, kind, kind, 'password']);
});

test.each(LOCAL_SECRETS)('a command asks for the %s until it is right', async (_, alias, right, prompt) => {
  const cli = startCli(['ssh', alias, 'true'], { ...(await newHome()), pty: true });
  for (const text of ['wrong', 'wrong', 'wrong', right]) {
    await cli.waitFor(prompt);
    cli.type(`${text}\r`);
  }
  expect((await cli.finished).status).toBe(0);
});

test('a command does not send the server what was typed ahead of its prompt', async () => {
  const cli = startCli(['ssh', 'web', 'true'], { ...(await newHome()), pty: true });
  await cli.waitFor('Master password');
  cli.type('\r');
  await cli.waitFor('\n');
  cli.type(`${MASTER_PASSWORD}\r`);
  await cli.waitFor("'s password: ");
  cli.type(`${sshd.password}\r`);
  expect(await cli.finished).toMatchObject({ status: 0, stdout: expect.not.stringContaining('Permission denied') });
});

test('an askpass program that repeats a wrong master password ends the login', async () => {
  const { home, env } = await newHome();
  const program = join(home, 'askpass');
  writeFileSync(program, '#!/bin/sh\necho wrong\n', { mode: 0o700 });
  const askpass = { ...env, SSH_ASKPASS: program, SSH_ASKPASS_REQUIRE: 'force' };
  expect(await runCli(['ssh', 'web', 'true'], { home, env: askpass })).toMatchObject({
    status: 255,
    stderr: expect.stringContaining('wrong master password'),
  });
});

test('after locking, a host whose tab was closed asks for the master password again', async () => {
  const app = startAsking((await newHome()).home);
  const closeTab = app.open('web');
  await app.type(MASTER_PASSWORD);
  await expect.poll(() => app.stateOf('web').status).toBe('connected');
  closeTab();
  await app.core.call('vault.lock', undefined);
  app.open('web');
  await expect.poll(app.kinds).toEqual(['masterPassword', 'masterPassword']);
});

async function creatingVault() {
  const home = scratch('home');
  other.addTo(home, 'db', BY_PASSWORD);
  const app = startAsking(home);
  app.open('db');
  await app.type({ text: other.password, save: true });
  await app.type('a new master password');
  return app;
}

test('the question for a new vault stays open while the vault is made, and quitting asks first', async () => {
  const { app, checked } = await creatingVault();
  expect(await app.workUnderWay()).toEqual([expect.stringContaining('vault')]);
  await expect.poll(() => checked).toEqual(['newMasterPassword']);
});

test('a vault that is being made when the app quits is finished, with its password', async () => {
  const { close, machine } = await creatingVault();
  await close();
  expect((await new Vault(machine).read()).secrets).toMatchObject([{ owner: { port: other.port } }]);
});

test('a change of the master password that is cancelled changes nothing', async () => {
  const { core, close, machine } = startAsking((await newHome()).home);
  const cancel = new AbortController();
  const changing = core.call('vault.protect', { current: MASTER_PASSWORD, password: 'another one' }, cancel);
  cancel.abort();
  await changing.catch(() => {});
  await core.call('vault.hasKeychain', undefined);
  await close();
  await expect(new Vault(machine).unlock(MASTER_PASSWORD)).resolves.toBeUndefined();
});
