import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MessageChannel } from 'node:worker_threads';
import { expect, onTestFinished, test, vi } from 'vitest';
import { recordDataFolder, takeStartupSnapshot } from '../../../core/app/startup-snapshot.ts';
import { dataFolder, windowFolder } from '../../../core/store/data-folder.ts';
import { deferred } from '../../../core/system/async.ts';
import { answerView, rpcClientOn } from '../../../electron/ports.ts';
import { startApp } from '../../support/app-core.ts';
import { attachView } from '../../support/app-view.ts';
import { scratch } from '../../support/scratch.ts';
import { readTree } from '../../support/transfers.ts';
import { newMachine } from '../../support/vault.ts';

const FILES = ['hosts.json', 'host-preferences.json', 'recent-hosts.json', 'settings.json', 'layout.json'];

function usedMachine() {
  const machine = newMachine();
  mkdirSync(windowFolder(machine), { recursive: true });
  for (const name of FILES) copyFileSync(join('test/fixtures/store/v1', name), join(dataFolder(machine), name));
  mkdirSync(join(machine.home, '.ssh'));
  writeFileSync(join(machine.home, '.ssh/config'), 'Host nas\n  User backup\n', { mode: 0o600 });
  return machine;
}

test('the start-up snapshot is what the services go on to say', async () => {
  const machine = usedMachine();
  const look = await takeStartupSnapshot(machine, 'main');
  expect(look.hosts.hosts.map(({ label }) => label)).toEqual(['Web server', 'switch', 'nas']);

  const { core } = attachView(startApp(machine.home, { HAWSER_HOME: dataFolder(machine) }).app);
  const said = { layout: await core.call('layout.read') };
  for (const name of ['hosts', 'settings'])
    core.call(`${name}.watch`, undefined, { onItem: (item) => (said[name] = item) }).catch(() => {});
  await expect.poll(() => said).toMatchObject(JSON.parse(JSON.stringify(look)));
});

test('a new user’s is empty', async () => {
  expect(await takeStartupSnapshot(newMachine(), 'main')).toMatchObject({
    hosts: { groups: [], recent: [] },
    layout: { tabs: [] },
  });
});

test.each(FILES)('there is none, and nothing is touched, if %s is damaged or from a newer release', async (name) => {
  const machine = usedMachine();
  for (const text of ['{"version": 1, "hos', '{"version": 99}']) {
    writeFileSync(join(dataFolder(machine), name), text);
    const before = readTree(machine.home);
    expect(await takeStartupSnapshot(machine, 'main')).toBeUndefined();
    expect(readTree(machine.home)).toEqual(before);
  }
});

test('there is none while the login shell names another data folder', async () => {
  const bare = usedMachine();
  await recordDataFolder(bare, { ...bare, env: { HAWSER_HOME: scratch('data') } });
  expect(await takeStartupSnapshot(bare, 'main')).toBeUndefined();
  await recordDataFolder(bare, { ...bare, env: { HAWSER_HOME: dataFolder(bare) } });
  expect(await takeStartupSnapshot(bare, 'main')).toBeDefined();
});

function attachMain() {
  const { app } = startApp(scratch('home'));
  return (post) => app.attach(post, 'main');
}

function connect(starting, look) {
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  const [core, heard] = [rpcClientOn(port1), []];
  core.on('app.startupSnapshot', (payload) => heard.push(payload));
  return { core, heard, served: answerView(port2, starting, look) };
}

test('a view gets it while the core waits, and its calls are answered afterwards', async () => {
  const starting = deferred();
  const { core, heard } = connect(starting.promise, async () => 'look');
  const answer = core.call('layout.read');
  await expect.poll(() => heard).toEqual(['look']);
  starting.resolve(attachMain());
  expect(await answer).toEqual({ windowId: 'main', tabs: [] });
});

test('it is not sent after an answer, nor taken for a core that runs', async () => {
  const [starting, looking] = [deferred(), deferred()];
  const look = vi.fn(() => looking.promise);
  const early = connect(starting.promise, look);
  await expect.poll(() => look).toHaveBeenCalled();
  starting.resolve(attachMain());
  await early.core.call('layout.read');
  looking.resolve('stale');
  const late = connect(starting.promise, look);
  for (const { core, heard, served } of [early, late]) {
    await served;
    await core.call('layout.read');
    expect(heard).toEqual([]);
  }
  expect(look).toHaveBeenCalledOnce();
});
