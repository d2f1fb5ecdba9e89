import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { hostIdOf } from '../../../core/store/target.ts';
import { startApp } from '../../support/app-core.ts';
import { attachView } from '../../support/app-view.ts';
import { freePort } from '../../support/peer.ts';
import { scratch } from '../../support/scratch.ts';
import { startSshd } from '../../support/sshd.ts';
import { curl, startWebServer } from '../../support/targets.ts';

const [WEB, DB] = ['web', 'db'].map((host) => hostIdOf({ host, options: [] }));
let sshd;
let site;
beforeAll(async () => {
  [sshd, site] = await Promise.all([startSshd(), startWebServer('a page')]);
});

const forwardFrom = (port = 0) => ({
  kind: 'local',
  listen: { type: 'tcp', port },
  target: { type: 'tcp', host: '127.0.0.1', port: site.port },
});

/** An app with the hosts `web` and `db`, and one tunnel, which `save` makes or changes. */
function startTunnels({ through = sshd.port } = {}) {
  const home = scratch('home');
  sshd.addTo(home, 'web', { through });
  sshd.addTo(home, 'db');
  const { core } = attachView(startApp(home).app);
  const follow = (name, args, options) => core.call(name, args, options).catch(() => {});
  const linkStatus = new Map();
  follow('connections.watch', undefined, { onItem: ({ hostId, state }) => linkStatus.set(hostId, state.status) });
  let tunnel = { id: 'one', name: '', hostId: WEB, forward: forwardFrom(), start: 'host' };

  /** Asked for afresh, so that it includes the effect of every call that has returned. */
  const state = () =>
    new Promise((resolve) => {
      const watch = new AbortController();
      const onItem = ({ tunnels }) => {
        resolve(tunnels[0]?.state);
        watch.abort();
      };
      follow('tunnels.watch', undefined, { signal: watch.signal, onItem });
    });

  return {
    home,
    state,
    expectStatus: (status) => expect.poll(async () => (await state()).status).toBe(status),
    switch: (on) => core.call('tunnels.switch', { id: tunnel.id, on }),
    save(changes = {}, on = false) {
      tunnel = { ...tunnel, ...changes };
      return core.call('tunnels.save', { tunnel, on });
    },
    /** Resolves to the way to close the tab. */
    async openTab(hostId = WEB) {
      const tab = new AbortController();
      follow('connections.hold', { hostId }, { signal: tab.signal });
      await expect.poll(() => linkStatus.get(hostId)).toBe('connected');
      return () => tab.abort();
    },
  };
}

async function takePort(host) {
  const port = await freePort();
  const server = createServer().listen({ host, port });
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return port;
}

test.each([
  ['Save', (app) => app.save()],
  ['Save and start', (app) => app.save({}, true)],
  ['its switch', (app) => app.save().then(() => app.switch(false).then(() => app.switch(true)))],
  ['a change of its rule', (app) => app.save({ start: 'manual' }).then(() => app.save({ start: 'host' }))],
  ['a change of its host', (app) => app.save({ hostId: DB }).then(() => app.save({ hostId: WEB }))],
])('a tunnel that follows its host is started by %s and stops with the host', async (_, start) => {
  const app = startTunnels();
  const closeTab = await app.openTab();
  await start(app);
  await app.expectStatus('listening');
  closeTab();
  await app.expectStatus('stopped');
});

test('a running tunnel stops when it is made to follow a host that is closed', async () => {
  const app = startTunnels();
  await app.save({ start: 'manual' }, true);
  await app.expectStatus('listening');
  await app.save({ start: 'host' });
  await app.expectStatus('stopped');
});

test('a tunnel stops when it is moved from an open host to a closed one', async () => {
  const app = startTunnels();
  await app.save();
  await app.openTab();
  await app.expectStatus('listening');
  await app.save({ hostId: DB });
  await app.expectStatus('stopped');
});

test('a tunnel whose rule is changed to manual outlasts its host’s tab', async () => {
  const app = startTunnels();
  await app.save();
  const closeTab = await app.openTab();
  await app.expectStatus('listening');
  await app.save({ start: 'manual' });
  closeTab();
  await app.save({ name: 'After the tab' });
  expect(await app.state()).toMatchObject({ status: 'listening' });
});

test('a tunnel that was switched off stays off when it is renamed or given another port', async () => {
  const app = startTunnels();
  await app.save();
  await app.openTab();
  await app.switch(false);
  await app.save({ name: 'Renamed', forward: forwardFrom(await freePort()) });
  expect(await app.state()).toEqual({ status: 'stopped' });
});

test('a failed tunnel starts once its port is corrected', async () => {
  const app = startTunnels();
  await app.save({ start: 'manual', forward: forwardFrom(await takePort('127.0.0.1')) }, true);
  await app.expectStatus('failed');
  await app.save({ forward: forwardFrom() });
  await app.expectStatus('listening');
});

test('a failed tunnel starts once its host is corrected', async () => {
  const through = await freePort();
  const app = startTunnels({ through });
  await app.save({ start: 'manual' }, true);
  await app.expectStatus('failed');
  const config = join(app.home, '.ssh', 'config');
  writeFileSync(config, readFileSync(config, 'utf8').replace(`Port ${through}`, `Port ${sshd.port}`));
  await app.expectStatus('listening');
});

test('a port that is taken on ::1 alone is served on 127.0.0.1, and shown as that', async () => {
  const app = startTunnels();
  const port = await takePort('::1');
  await app.save({ forward: forwardFrom(port) }, true);
  await expect.poll(app.state).toEqual({
    status: 'listening',
    bound: { type: 'tcp', host: '127.0.0.1', port },
    warning: expect.stringContaining(`[::1]:${port}`),
  });
  expect((await curl(`http://127.0.0.1:${port}/`)).body).toBe('a page');
});
