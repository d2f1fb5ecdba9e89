/** What release 0.1 stored opens whole. Every test that uses `HOME` is in this file, which holds its lock. */
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import type { Keychain } from '../../core/store/vault/vault.ts';
import { createKeychain } from '../../electron/keychain.ts';
import { readWindowState, windowStateFile } from '../../electron/window-state.ts';
import { startCore } from '../support/app-core.ts';
import { runCli, startCli } from '../support/cli.ts';
import { FIXTURES, filesIn, fixture, HOME, startReleaseServer } from './release.ts';

const MASTER_PASSWORD = 'first mäster password';
const DATA = join(HOME, 'data');
const inHome = { home: HOME, env: { HAWSER_HOME: DATA } };

/** A file as the release wrote it, without its version. */
function stored(name: string) {
  const { version: _, ...contents } = JSON.parse(fixture(`home/data/${name}`));
  return contents;
}

const [web, db, backup, router] = stored('hosts.json').hosts.map(({ id }) => `saved:${id}`);
const output = (name: string) => JSON.parse(fixture(`output/${name}.json`));
const read = (path: string) => fs.readFileSync(join(HOME, path), 'utf8');
const hawser = (...args: string[]) => runCli(args, inHome);

function openApp(keychain?: Keychain) {
  const app = startCore(HOME, [], keychain);
  /** The items of a call that streams, as they arrive. */
  function follow(name: string, callArguments?: unknown) {
    const items = [];
    app.core.call(name, callArguments, { onItem: (item) => void items.push(item) }).catch(() => {});
    return items;
  }
  function latest(name: string) {
    const items = follow(name);
    return expect.poll(() => items.at(-1));
  }
  /** Resolves to `connected` or `failed`. Any question is cancelled. */
  async function logIn(hostId: string) {
    const connections = follow('connections.watch');
    follow('connections.hold', { hostId });
    const outcome = () =>
      connections.find((link) => link.hostId === hostId && /^(connected|failed)$/.test(link.state.status));
    await expect.poll(outcome).toBeDefined();
    return outcome().state.status;
  }
  return { ...app, call: (name, callArguments?) => app.core.call(name, callArguments), latest, logIn };
}

let server: Awaited<ReturnType<typeof startReleaseServer>>;
beforeAll(async () => {
  server = await startReleaseServer();
});
beforeEach(() => server.restoreHome());
afterAll(() => server.stop());

describe('hosts', () => {
  test('are listed in their order, with their groups and no complaint', async () => {
    await openApp()
      .latest('hosts.watch')
      .toMatchObject({
        hosts: [
          { id: web, label: 'web', colour: '#3366cc', tags: ['nginx', 'eu'], favourite: true },
          { id: db, label: 'db', colour: '#cc3333', path: ['Production'] },
          { id: backup, label: 'backup' },
          { id: router, label: 'router', allowLegacy: ['diffie-hellman-group14-sha1'] },
        ],
        groups: [{ path: ['Production'] }, { path: ['Production', 'Europe'] }, { path: ['Empty'] }],
        notices: [],
      });
  });

  test('keep every field, preference and tunnel, as an export shows', async () => {
    expect(JSON.parse((await hawser('hosts', 'export')).stdout)).toMatchObject(output('hosts-export'));
  });

  test('that were opened last are the recent ones', async () => {
    await openApp()
      .latest('hosts.watch')
      .toMatchObject({ recent: [{ id: web }, { id: backup }, { id: db }] });
  });

  test('lose nothing when one of them is changed', async () => {
    await openApp().call('hosts.setFavourite', { hostId: db, favourite: true });
    const expected = output('hosts-export');
    expected.hosts[1].favourite = true;
    expect(JSON.parse((await hawser('hosts', 'export')).stdout)).toMatchObject(expected);
  });

  test('come back from a backup if their file is damaged', async () => {
    fs.writeFileSync(join(DATA, 'hosts.json'), '{');
    expect(JSON.parse((await hawser('hosts', 'list', '--json')).stdout)).toMatchObject(output('hosts-list'));
  });
});

describe('the app has the same', () => {
  test('settings', () => openApp().latest('settings.watch').toMatchObject(stored('settings.json')));
  test('tunnels', () => openApp().latest('tunnels.watch').toMatchObject(stored('tunnels.json')));
  test('snippets', () => openApp().latest('run.snippets').toMatchObject(stored('snippets.json').snippets));
  test('saved syncs', () => openApp().latest('sync.saved').toMatchObject(stored('syncs.json').syncs));

  test('tabs and splits', async () => {
    const { tabs, activeId } = stored('layout.json');
    const [{ hostId: host, label, folder, splits, focusId }, local, { id, path, name, ...editor }, tool] = tabs;
    const remote = { host, label, folder };
    const terminals = [splits.first, splits.second].map((leaf) => ({ ...leaf, kind: 'terminal', ...remote }));
    expect(await openApp().call('layout.read')).toMatchObject({
      tabs: [
        {
          splits: { share: 0.4, second: splits },
          panes: [{ kind: 'files' }, { kind: 'files', ...remote }, ...terminals],
          focusId,
          state: { follows: true },
        },
        { splits: local.splits, panes: [{ kind: 'terminal' }] },
        { id, panes: [{ id, kind: 'editor', host: editor.host, state: { path, name } }] },
        tool,
      ],
      activeId,
    });
  });

  test('window bounds', () => {
    expect(readWindowState(windowStateFile(DATA))).toEqual({ x: 40, y: 60, width: 1280, height: 800, maximised: true });
  });

  test('logs', async () => {
    await openApp().close();
    const logs = filesIn(join(FIXTURES, 'home')).filter((name) => name.endsWith('.log'));
    expect(logs.map(read)).toEqual(logs.map((name) => expect.stringContaining(fixture(`home/${name}`))));
  });
});

describe('the vault', () => {
  test.each([
    ['password', db],
    ['passphrase', backup],
  ])('unlocks, and its %s logs in without a question', async (_, hostId) => {
    const app = openApp();
    await app.call('vault.unlock', { password: MASTER_PASSWORD });
    expect([await app.logIn(hostId), app.seen.questions]).toEqual(['connected', []]);
  });

  test.each([
    ['password', db],
    ['passphrase', backup],
  ])('in the keychain opens by itself, and its %s logs in without a question', async (_, hostId) => {
    server.restoreHome('keychain-vault');
    const decryptString = (wrapped: Buffer) => Buffer.from(wrapped.map((byte) => ~byte)).toString();
    const app = openApp(createKeychain({ decryptString }, 'linux'));
    expect([await app.logIn(hostId), app.seen.questions]).toEqual(['connected', []]);
  });
});

describe('transfers', () => {
  const [synced, finished, interrupted] = stored('transfers.json').jobs;
  const source = fixture('home/local/big.txt');

  /** The checkpoints are at about half of the file, so a transfer that started again would send far more. */
  function expectResumed(folder: string, bytesSent: number) {
    expect(fs.readdirSync(join(HOME, folder))).toEqual(['big.txt']);
    expect(read(`${folder}/big.txt`)).toBe(source);
    expect(bytesSent).toBeLessThan(source.length * 0.6);
  }

  const shown = ({ paths: _paths, options: _options, ...job }) => job;

  test('that are unfinished are in the queue as they were left', async () => {
    await openApp()
      .latest('transfers.watch')
      .toMatchObject([shown(interrupted)]);
  });

  test('that ended are in the history', async () => {
    expect(await openApp().call('transfers.history')).toMatchObject([finished, synced].map(shown));
  });

  test('that ended have their reports', async () => {
    const report = await openApp().call('transfers.report', { id: finished.id });
    expect(report).toMatchObject(stored(`transfers/report-${finished.id}.json`));
  });

  test('that the app quit in the middle of resume from their checkpoint', async () => {
    const { call, seen } = openApp();
    const status = () => seen.jobs.find(({ id }) => id === interrupted.id)?.status;
    await call('settings.change', { speedLimit: 0 });
    await expect.poll(status).toBe('paused');
    const before = server.relay.passed.up;
    await call('transfers.resume', { id: interrupted.id });
    await expect.poll(status).toBe('done');
    expectResumed('server/queue', server.relay.passed.up - before);
  });

  test('of a hawser cp that was killed resume from their checkpoint', async () => {
    const before = server.relay.passed.up;
    expect(await hawser('cp', 'local/big.txt', `web:${HOME}/server/cp`)).toMatchObject({ status: 0, stderr: '' });
    expectResumed('server/cp', server.relay.passed.up - before);
  });
});

describe('a write in place that was killed', () => {
  const FILE = 'server/in-place/big.txt';
  const recoveryCopies = () => filesIn(join(DATA, 'transfers')).filter((name) => name.endsWith('.hawser-old'));

  async function findJob() {
    server.restoreHome('in-place-write');
    const { call, seen } = openApp();
    const job = () => seen.jobs.find(({ to }) => to.folder === `${HOME}/server/in-place`);
    await expect.poll(job).toMatchObject({ status: 'paused' });
    await call('settings.change', { speedLimit: 0 });
    return { call, job };
  }

  test('is undone from its recovery copy when the job is cancelled', async () => {
    const { call, job } = await findJob();
    const old = read(`data/transfers/${recoveryCopies()[0]}`);
    expect(read(FILE)).not.toBe(old);
    await call('transfers.cancel', { id: job().id });
    await expect.poll(job).toMatchObject({ status: 'cancelled', tidying: false });
    expect([read(FILE), recoveryCopies()]).toEqual([old, []]);
  });

  test('is finished when the job is resumed', async () => {
    const { call, job } = await findJob();
    await call('transfers.resume', { id: job().id });
    // Restoring the old file has changed its time, so the earlier answer no longer applies.
    await expect.poll(() => job().conflict).toMatchObject({ target: { size: 130_000 } });
    await call('transfers.answer', {
      id: job().id,
      conflictId: job().conflict.id,
      answer: 'replace',
      applyToAll: false,
    });
    await expect.poll(job).toMatchObject({ status: 'done' });
    expect([read(FILE), recoveryCopies()]).toEqual([fixture('home/local/big.txt'), []]);
  });
});

test('a two-way sync remembers a file, and so passes on its deletion instead of copying it back', async () => {
  fs.rmSync(join(HOME, 'local/site/about.html'));
  const { name: _, ...sync } = stored('syncs.json').syncs[0];
  const { differences } = await openApp().core.call('sync.compare', sync, { onItem() {} });
  expect(differences).toMatchObject([{ paths: { target: 'about.html' }, changes: 'target' }]);
});

describe('an unsaved edit', () => {
  const text = 'workers = 8\n# naïve, and not saved\n';

  async function findEdit(name: string) {
    const app = openApp();
    const find = () => app.seen.edits.find(({ path }) => path === `${HOME}/server/${name}`);
    await expect.poll(find).toMatchObject({ host: web, unsaved: true });
    return { ...app, ...find() };
  }

  test('comes back with its text', async () => {
    const { openEdit, id, path } = await findEdit('app.conf');
    expect(await openEdit(web, path, id)).toMatchObject({ text, kept: true, charset: 'utf-8' });
  });

  test('is saved over the file that it was made from', async () => {
    const { call, id } = await findEdit('app.conf');
    await call('edits.save', { id });
    expect(read('server/app.conf')).toBe(text);
  });

  test('in another editor comes back with its copy', async () => {
    const { call, id } = await findEdit('motd.txt');
    const difference = { mine: 'Welcome back\n', theirs: 'Changed by somebody else\n' };
    expect(await call('edits.difference', { id })).toMatchObject(difference);
  });
});

test('hawser serve has the same host key', async () => {
  const listed = execFileSync('ssh-keygen', ['-lf', join(DATA, 'server-key')], { encoding: 'utf8' });
  const serve = startCli(['serve', 'server', '--port', '0', '--authorized-keys', '.ssh/plain_key.pub'], inHome);
  try {
    await expect.poll(serve.stdout).toContain(listed.split(' ')[1]);
  } finally {
    serve.child.kill();
    await serve.finished;
  }
});

describe('an export', () => {
  async function importIntoNewFolder(secrets: boolean) {
    fs.rmSync(DATA, { recursive: true });
    const app = openApp();
    if (secrets) await app.call('vault.protect', { password: 'another master password' });
    const { id } = await app.call('importExport.preview', { path: join(FIXTURES, 'export.json') });
    const filePassword = secrets ? 'export password' : undefined;
    const result = await app.call('importExport.apply', { id, without: [], commands: [], secrets, filePassword });
    return { ...app, result };
  }

  test('imports with its hosts, groups, preferences and tunnels', async () => {
    await importIntoNewFolder(false);
    const { hosts, groups } = JSON.parse(fixture('export.json'));
    const again = JSON.parse((await hawser('hosts', 'export')).stdout);
    expect(again).toMatchObject({ hosts: hosts.map(({ id: _, ...host }) => host), groups });
  });

  test('imports with a password and a passphrase that log in', async () => {
    const { call, logIn } = await importIntoNewFolder(true);
    for (const text of ['db', 'backup']) {
      expect(await logIn((await call('hosts.find', { text })).hostId)).toBe('connected');
    }
  });
});

describe('--json output has each field of release 0.1', () => {
  const run = async (host: string, command: string) =>
    JSON.parse((await hawser('run', '--hosts', host, '--json', '--', command)).stdout);

  test('in hawser hosts list', async () => {
    expect(JSON.parse((await hawser('hosts', 'list', '--json')).stdout)).toMatchObject(output('hosts-list'));
  });

  test('in hawser run, for a command that exits', async () => {
    expect(await run('web', 'echo out; echo err >&2; exit 3')).toMatchObject(output('run-exited'));
  });

  test('in hawser run, for a login that fails', async () => {
    expect(await run('db', 'true')).toMatchObject({ ...output('run-failed'), error: expect.any(String) });
  });
});
