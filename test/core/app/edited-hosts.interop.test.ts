import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startHostEditing } from '../../support/host-editing.ts';
import { freePort } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';
import { type Sshd, startSshd } from '../../support/sshd.ts';
import { startWebServer } from '../../support/targets.ts';
import { openTerminal as openSession } from '../../support/terminal-view.ts';

let before: Sshd;
let after: Sshd;
beforeAll(async () => {
  [before, after] = await Promise.all([startSshd(), startSshd({ config: ['LogLevel DEBUG1'] })]);
});

/** The saved host `Shop/web` extends the alias `old`, and has a connected tab with a file pane. */
async function startWithOpenTab() {
  const home = scratch('home');
  before.addTo(home, 'old', { lines: [`IdentityFile ${after.clientKey}`] });
  after.addTo(home, 'new');
  const editing = startHostEditing(home);
  const { core } = editing;
  const hostId = await editing.addHost('web', 'Shop', { address: 'old' });
  const follow = (name, args, onItem?) => void core.call(name, args, { onItem }).catch(() => {});
  const seen = { hops: undefined, status: undefined, paneReloads: 0 };
  follow('connections.watch', undefined, ({ state }) =>
    Object.assign(seen, { hops: state.hops, status: state.status }),
  );
  follow('connections.hold', { hostId });
  const ports = () => seen.hops?.map(({ port }) => port);
  await expect.poll(ports).toEqual([before.port]);
  follow('files.hold', { host: hostId }, () => seen.paneReloads++);

  /** Resolves to a function that asks the shell which port it was reached on. */
  async function openTerminal() {
    const terminal = openSession(core, { hostId });
    await expect.poll(() => terminal.text).toMatch(/[$#] /);
    async function port() {
      terminal.text = '';
      await terminal.type('echo "[$SSH_CLIENT]"\r');
      await expect.poll(() => terminal.text).toMatch(/ \d+\]/);
      return Number(/ (\d+)\]/.exec(terminal.text)[1]);
    }
    return { id: terminal.id, port };
  }

  async function paneHome() {
    const items = [];
    await core.call('files.list', { host: hostId, typed: '~' }, { onItem: (item) => items.push(item) });
    return items[0].folder.path;
  }
  const movePort = () => editing.save({ kind: 'host', hostId }, { port: String(after.port) });
  return { ...editing, home, hostId, seen, ports, follow, openTerminal, paneHome, movePort };
}

const EDITS = {
  'its address': (app) => app.save({ kind: 'host', hostId: app.hostId }, { address: 'new' }),
  'its port': (app) => app.movePort(),
  'its group’s port': (app) => app.save({ kind: 'group', path: ['Shop'] }, { port: String(after.port) }),
  async 'its group'(app) {
    await app.addGroup('Other', { port: String(after.port) });
    await app.core.call('hosts.move', { hostIds: [app.hostId], group: ['Other'] });
  },
  ssh_config({ home }) {
    const file = join(home, '.ssh', 'config');
    writeFileSync(file, readFileSync(file, 'utf8').replace(`Port ${before.port}`, `Port ${after.port}`));
  },
};

test.each(Object.entries(EDITS))('a terminal opened after an edit of %s is on the new server', async (_, edit) => {
  const app = await startWithOpenTab();
  await edit(app);
  expect(await (await app.openTerminal()).port()).toBe(after.port);
});

test('an open tab takes a jump host that is added to its host', async () => {
  const app = await startWithOpenTab();
  await app.save({ kind: 'host', hostId: app.hostId }, { jumpHosts: 'new' });
  await expect.poll(app.ports).toEqual([after.port, before.port]);
});

test('an open file pane is told to list again, and gets the new server’s files', async () => {
  const app = await startWithOpenTab();
  expect(await app.paneHome()).toBe(before.home);
  await app.movePort();
  await expect.poll(() => app.seen.paneReloads).toBeGreaterThan(0);
  expect(await app.paneHome()).toBe(after.home);
});

test('a shell that was running stays on the old server', async () => {
  const app = await startWithOpenTab();
  const terminal = await app.openTerminal();
  await app.movePort();
  await expect.poll(app.ports).toEqual([after.port]);
  expect(await terminal.port()).toBe(before.port);
});

test('a shell on the old server gives no folder to drop files into', async () => {
  const app = await startWithOpenTab();
  const { id } = await app.openTerminal();
  await app.movePort();
  await expect.poll(app.ports).toEqual([after.port]);
  await expect(app.core.call('terminals.folder', { id })).rejects.toThrow(`still on ${before.user}@`);
});

test('a key is installed on the new server, at the address that the dialog is given', async () => {
  const { core, hostId, movePort } = await startWithOpenTab();
  const id = await core.call('keys.generate', { path: 'fresh', passphrase: '', type: 'ed25519', comment: 'fresh' });
  await movePort();
  await core.call('keys.install', { id, passphrase: '', hostId });
  const hasKey = ({ home }) => existsSync(join(home, '.ssh', 'authorized_keys'));
  expect([before, after].map(hasKey)).toEqual([false, true]);
  expect(await core.call('connections.address', { hostId })).toBe(`${after.user}@127.0.0.1:${after.port}`);
});

test('a running tunnel moves to the new server', async () => {
  const { core, hostId, movePort, follow } = await startWithOpenTab();
  const target = { type: 'tcp', host: '127.0.0.1', port: (await startWebServer('a page')).port };
  const statuses = [];
  follow('tunnels.watch', undefined, ({ tunnels }) => statuses.push(tunnels[0]?.state.status));
  const forward = { kind: 'remote', listen: { type: 'tcp', port: 0 }, target };
  await core.call('tunnels.save', { tunnel: { id: 'one', name: '', hostId, forward, start: 'manual' }, on: true });
  await expect.poll(() => statuses.at(-1)).toBe('listening');
  await movePort();
  await expect.poll(after.log).toMatch(/tcpip-forward/);
});

test('a tab keeps working after its host is deleted', async () => {
  const app = await startWithOpenTab();
  await app.core.call('hosts.remove', { hostId: app.hostId });
  expect(await (await app.openTerminal()).port()).toBe(before.port);
});

test('a tab that could not connect follows a correction to its group', async () => {
  const app = await startWithOpenTab();
  const setPort = (port: number) => app.save({ kind: 'group', path: ['Shop'] }, { port: String(port) });
  await setPort(await freePort());
  await expect.poll(() => app.seen.status).toBe('failed');
  await setPort(after.port);
  await expect.poll(app.ports).toEqual([after.port]);
});

test('no key is installed through an open tab’s login while the host’s settings are faulty', async () => {
  const { core, home, hostId } = await startWithOpenTab();
  const id = await core.call('keys.generate', { path: 'fresh', passphrase: '', type: 'ed25519', comment: '' });
  writeFileSync(join(home, '.ssh', 'config'), 'Host old\n  Port twenty\n');
  await expect(core.call('keys.install', { id, passphrase: '', hostId })).rejects.toMatchObject({ code: 'config' });
});
