/**
 * A connect, transfer and close cycle to repeat, and ways to detect leaks. The benchmark uses it, so it avoids Vitest.
 */
import { deepEqual, equal } from 'node:assert/strict';
import { createHook } from 'node:async_hooks';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createApp } from '../../core/app/app.ts';
import { sleep } from '../../core/system/async.ts';
import { hostEndpoint } from '../../core/transfer/host-endpoints.ts';
import { attachView } from './app-view.ts';
import { newUser } from './login.ts';
import { startRelay } from './relay.ts';
import { openTerminal } from './terminal-view.ts';
import { copy, makeTree, newJournal, noise, readTree } from './transfers.ts';
import { newMachine } from './vault.ts';

/** `home` has an ssh config in which `alias` is a server on `port`, and trusts that server's key. */
interface Target {
  home: string;
  alias: string;
  port: number;
}

async function until(condition: () => boolean) {
  while (!condition()) await sleep(2);
}

/** A folder to upload from `here` to `there`, and to download again to `back`. */
function newRoundTrip() {
  const tree = { 'site/large': noise(1024 * 1024), 'site/small': 'small', 'site/inner/empty': '' };
  const [here, there, back] = [makeTree(tree), makeTree(), makeTree()];
  function checkAndClear() {
    deepEqual(readTree(back), readTree(here));
    for (const folder of [there, back]) rmSync(join(folder, 'site'), { recursive: true });
  }
  return { here, there, back, checkAndClear };
}

/** A cycle that uses only the connection pool and the transfer engine, and ends with a clean logout. */
async function throughPool({ home, alias }: Target) {
  const user = newUser({ home });
  const { here, there, back, checkAndClear } = newRoundTrip();
  const journal = newJournal();
  async function cycle() {
    const connection = await user.connection(alias);
    const { release } = connection.acquire();
    const host = hostEndpoint(connection);
    const common = { journal, options: { recursive: true } };
    await copy(join(here, 'site'), join(there, 'site'), { ...common, target: host });
    await copy(join(there, 'site'), join(back, 'site'), { ...common, source: host });
    checkAndClear();
    release();
    await until(() => {
      void connection.shared.closeIfIdle();
      return connection.state.status === 'idle';
    });
  }
  return { cycle, close: () => user.pool.close() };
}

/**
 * The app's core, as a new window uses it: a terminal, a listing and two queued transfers. The app would keep the idle
 * login for minutes, so the link is then cut.
 */
async function throughApp({ home, alias, port }: Target) {
  const app = createApp({ machine: newMachine(home) });
  const relay = await startRelay(port);
  const { here, there, back, checkAndClear } = newRoundTrip();
  const text = `ssh -p ${relay.port} -o HostKeyAlias=[127.0.0.1]:${port} ${alias}`;
  async function cycle() {
    const { core, end: view } = attachView(app);
    const tab = new AbortController();
    const seen = { jobs: [], status: '' };
    const follow = (name, given, options) => void core.call(name, given, options).catch(() => {});
    const { hostId } = await core.call('hosts.find', { text });
    follow('hosts.watch', undefined, {});
    follow('connections.watch', undefined, { onItem: ({ state }) => Object.assign(seen, { status: state.status }) });
    follow('transfers.watch', undefined, { onItem: (jobs) => Object.assign(seen, { jobs }) });
    follow('connections.hold', { hostId }, { signal: tab.signal });
    follow('files.hold', { host: hostId }, { signal: tab.signal });

    const terminal = openTerminal(core, { hostId });
    await terminal.type('exit 7\n');
    deepEqual(await terminal.exit, { kind: 'status', status: 7 });
    await core.call('terminals.close', { id: terminal.id });
    await core.call('files.list', { host: hostId, path: there });
    for (const request of [
      { from: { paths: [join(here, 'site')] }, to: { hostId, folder: there } },
      { from: { hostId, paths: [join(there, 'site')] }, to: { folder: back } },
    ]) {
      const started = await core.call('transfers.start', request);
      const ended = () => seen.jobs.find((job) => job.id === started && job.ended);
      await until(ended);
      equal(ended().status, 'done', ended().error?.message);
    }
    checkAndClear();

    tab.abort();
    // Calls are taken in order, so the tab has let go once this one is answered.
    await core.call('vault.touch');
    relay.cut();
    await until(() => seen.status !== 'connected' && relay.openConnections() === 0);
    view.close();
  }
  return { cycle, close: () => app.close().then(relay.stop) };
}

export const CYCLES = { 'the pool and the transfer engine': throughPool, 'the app’s core': throughApp };

export const openDescriptors = () => readdirSync('/dev/fd').length;

/** The async resource types that stay open until closed, unlike requests, which end by themselves. */
const HANDLE = /^(Timeout|(TCP|TCPSERVER|PIPE|PIPESERVER|TTY|PROCESS|FSEVENT|SIGNAL)WRAP|STATWATCHER|MESSAGEPORT)$/;

/**
 * Tracks the sockets, timers, watchers and processes that are created from now on and are still open. Unlike
 * `process.getActiveResourcesInfo`, it includes those that would not keep the process alive.
 */
export function watchHandles() {
  const open = new Map<number, string>();
  const onInit = createHook({ init: (id, type) => void (HANDLE.test(type) && open.set(id, type)) }).enable();
  const onDestroy = createHook({ destroy: (id) => void open.delete(id) }).enable();
  return {
    open: () => [...open.values()],
    ignoreNew: () => void onInit.disable(),
    stop: () => void onDestroy.disable(),
  };
}
