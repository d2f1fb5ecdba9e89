import { setTimeout } from 'node:timers/promises';
import { ConnectionPool } from '../connections/pool.ts';
import { TransferQueue } from '../jobs/queue.ts';
import { type Keychain, Vault } from '../store/vault/vault.ts';
import { Emitter } from '../system/async.ts';
import { Activity } from './activity.ts';
import type { Context } from './context.ts';
import { type Runtime, versionsOf } from './features/help/versions.ts';
import { HostDirectory } from './features/hosts/directory.ts';
import { externalUrlOpener } from './features/launch/external-url.ts';
import { createLaunches } from './features/launch/service.ts';
import { Layout } from './features/layout/layout.ts';
import { QuestionBroker } from './features/questions/service.ts';
import { createServices } from './features/services.ts';
import { TunnelManager } from './features/tunnels/tunnel-manager.ts';
import { VaultManager } from './features/vault/vault-manager.ts';
import { ConflictRouter } from './features/windows/conflict-router.ts';
import { createWindowManager } from './features/windows/service.ts';
import { Windows } from './features/windows/windows.ts';
import { logEvents } from './log-events.ts';
import { LogFile } from './log-file.ts';
import { callingWindow } from './rpc/calling-window.ts';
import type { Post } from './rpc/frames.ts';
import { RpcServer } from './rpc/server.ts';
import { reportUnexpectedError } from './unexpected-errors.ts';

/**
 * Long enough to remove partial files and disconnect over a slow network; a dead connection must not block quitting.
 */
const CLOSE_TIMEOUT_MS = 5000;
/** A guard may have to ask a server, which may not answer. */
const QUIT_GUARD_TIMEOUT_MS = 4000;

export type App = ReturnType<typeof createApp>;

/** Creates the core that the user interface talks to, under Electron and in browser mode alike. */
export function createApp({
  machine,
  desktop,
  keychain,
  runtime = process.versions,
}: Pick<Context, 'machine' | 'desktop'> & { keychain?: Keychain; runtime?: Runtime }) {
  const servers = new Set<RpcServer>();
  const quitGuards: Parameters<Context['guardQuit']>[0][] = [];
  const windows = new Windows((id) => layout.hostsIn(id));
  const layout: Layout = new Layout(machine, (id) => windows.isOpen(id));
  const { service: windowsService, ...windowRequests } = createWindowManager({ layout, windows, desktop });
  const launches = createLaunches(windows);
  const questions: QuestionBroker = new QuestionBroker({
    windows,
    loginOf: (asker) => hosts.loginOf(asker),
    // A banner is kept for the dialog or terminal that shows it, which may be in any window.
    notify: (notice, origin) =>
      notice.kind === 'banner'
        ? context.emit('questions.notice', notice)
        : context.emitToOne('questions.notice', notice, origin),
  });
  const secrets = new VaultManager(new Vault(machine, keychain), questions);
  const pool = new ConnectionPool({ machine, secrets, prompts: questions });
  const hosts = new HostDirectory(machine, pool, (question, signal) => questions.ask('sudoPassword', question, signal));
  const transfers = new TransferQueue(machine, hosts);

  const transferOwners = new ConflictRouter(windows);
  // A job is first reported during the call that has queued it.
  transfers.changed.on(() =>
    transferOwners.track(
      transfers.views().map(({ id }) => id),
      callingWindow(),
    ),
  );

  const context: Context = {
    machine,
    desktop,
    pool,
    hosts,
    transfers,
    transferOwners,
    windows,
    layout,
    tunnels: new TunnelManager(machine, hosts),
    questions,
    secrets,
    activity: new Activity(transfers, (id) => transferOwners.ownerOf(id)),
    log: new LogFile(machine),
    versions: versionsOf(runtime),
    wake: new Emitter(),
    moved: transfers.moved,
    emit(name, payload) {
      for (const server of servers) server.emit(name, payload);
    },
    emitToOne(name, payload, origin = { cause: callingWindow() }) {
      const chosen = windows.choose(origin);
      for (const server of servers) if (server.view === chosen) server.emit(name, payload);
    },
    guardQuit: (describe) => quitGuards.push(describe),
  };
  context.wake.on(() => pool.probe());
  const closeLog = logEvents(context);

  const services = createServices(context, { app: launches.service, windows: windowsService });

  return {
    /** Opens a destination that the user typed on the command line. */
    launch: launches.launch,
    openUrl: externalUrlOpener(context, launches),
    ...windowRequests,
    activity: context.activity,
    wake: () => context.wake.emit(),
    /** One sentence for each piece of work that quitting now would interrupt. */
    async workUnderWay(): Promise<string[]> {
      const timeout = setTimeout(QUIT_GUARD_TIMEOUT_MS, undefined, { ref: false });
      const work = await Promise.all(quitGuards.map((describe) => Promise.race([describe(), timeout])));
      return work.filter((sentence) => sentence !== undefined);
    },

    /** Connects a view (a window or a browser tab). It is served until the returned server is closed. */
    attach(post: Post, windowId: string): RpcServer {
      const server = new RpcServer(services, post, windowId);
      servers.add(server);
      windows.attach(server.view);
      server.view.gone.addEventListener('abort', () => servers.delete(server));
      return server;
    },

    /** Closes the services one at a time, in reverse order of creation, since a service may depend on earlier ones. */
    async close(): Promise<void> {
      for (const server of [...servers]) server.close();
      const closing = async () => {
        for (const { close } of Object.values(services).reverse())
          await Promise.resolve().then(close).catch(reportUnexpectedError);
      };
      const timeout = setTimeout(CLOSE_TIMEOUT_MS, undefined, { ref: false });
      await Promise.race([closing(), timeout]);
      await Promise.race([closeLog(), timeout]);
    },
  };
}
