import { setTimeout } from 'node:timers/promises';
import { ConnectionPool } from '../connections/pool.ts';
import { TransferQueue } from '../jobs/queue.ts';
import { type Keychain, Vault } from '../store/vault/vault.ts';
import { Emitter } from '../system/async.ts';
import { Activity } from './activity.ts';
import type { Context } from './context.ts';
import type { Contract } from './contract.ts';
import { reportFault } from './faults.ts';
import { connectionsService } from './features/connections/service.ts';
import { editsService } from './features/editing/service.ts';
import { type Runtime, versionsOf } from './features/help/versions.ts';
import { HostDirectory } from './features/hosts/directory.ts';
import { hostsService } from './features/hosts/service.ts';
import { linkOpener } from './features/launch/external-url.ts';
import { createLaunches } from './features/launch/service.ts';
import { layoutService } from './features/layout/service.ts';
import { practiceService } from './features/practice/service.ts';
import { QuestionBroker } from './features/questions/service.ts';
import { runService } from './features/run/service.ts';
import { settingsService } from './features/settings/service.ts';
import { sharesService } from './features/shares/service.ts';
import { transfersService } from './features/transfers/service.ts';
import { tunnelsService } from './features/tunnels/service.ts';
import { TunnelManager } from './features/tunnels/tunnel-manager.ts';
import { vaultService } from './features/vault/service.ts';
import { VaultKeeper } from './features/vault/vault-keeper.ts';
import { logEvents } from './log-events.ts';
import { LogFile } from './log-file.ts';
import type { Post } from './rpc/frames.ts';
import { RpcServer } from './rpc/server.ts';
import { type LazyService, lazyService, type Service } from './rpc/service.ts';

/** Long enough to remove partial files and say goodbye over a slow link; a dead link must not hold up quitting. */
const CLOSE_MILLISECONDS = 5000;

export type App = ReturnType<typeof createApp>;

/** The core behind the interface, the same under Electron and in browser mode. */
export function createApp({
  machine,
  desktop,
  keychain,
  runtime = process.versions,
}: Pick<Context, 'machine' | 'desktop'> & { keychain?: Keychain; runtime?: Runtime }) {
  const ends = new Set<RpcServer>();
  const guards: (() => string | undefined)[] = [];
  const launches = createLaunches();
  const questions = new QuestionBroker((notice) => context.emit('questions.notice', notice));
  const secrets = new VaultKeeper(new Vault(machine, keychain), questions);
  const pool = new ConnectionPool({ machine, secrets, prompts: questions });
  const hosts = new HostDirectory(machine, pool, (question, signal) => questions.ask('sudoPassword', question, signal));
  const transfers = new TransferQueue(machine, {
    connection: (id) => hosts.files(id),
    resolve: (id) => hosts.resolve(id),
  });

  const context: Context = {
    machine,
    desktop,
    pool,
    hosts,
    transfers,
    tunnels: new TunnelManager(machine, hosts),
    questions,
    secrets,
    activity: new Activity(transfers),
    log: new LogFile(machine),
    versions: versionsOf(runtime),
    wake: new Emitter(),
    moved: transfers.moved,
    emit(name, payload) {
      for (const end of ends) end.emit(name, payload);
    },
    guardQuit: (describe) => guards.push(describe),
  };
  context.wake.on(() => pool.probe());
  const closeLog = logEvents(context);

  // What the first screen asks for is made at once, and so is whatever works without being called.
  const services: { [Name in keyof Contract]: Service<Contract[Name]> | LazyService<Contract[Name]> } = {
    app: launches.service,
    desktop: lazyService(async () => (await import('./features/desktop/service.ts')).desktopService(context)),
    help: lazyService(async () => (await import('./features/help/service.ts')).helpService(context)),
    questions: questions.service,
    // Ahead of the links, so that it outlasts them.
    practice: practiceService(context),
    connections: connectionsService(context),
    hosts: hostsService(context),
    sudo: lazyService(async () => (await import('./features/sudo/service.ts')).sudoService(context)),
    terminals: lazyService(async () => (await import('./features/terminals/service.ts')).terminalsService(context)),
    layout: layoutService(context),
    files: lazyService(async () => (await import('./features/files/service.ts')).filesService(context)),
    edits: editsService(context),
    staging: lazyService(async () => (await import('./features/staging/service.ts')).stagingService(context)),
    run: runService(context),
    settings: settingsService(context),
    vault: vaultService(context),
    exchange: lazyService(async () => (await import('./features/import-export/service.ts')).exchangeService(context)),
    keys: lazyService(async () => (await import('./features/keys/service.ts')).keysService(context)),
    hostKeys: lazyService(async () => (await import('./features/host-keys/service.ts')).hostKeysService(context)),
    transfers: transfersService(context),
    tunnels: tunnelsService(context),
    sync: lazyService(async () => (await import('./features/sync/service.ts')).syncService(context)),
    shares: sharesService(context),
  };

  return {
    /** Opens a DEST that the user typed. */
    launch: launches.launch,
    openLink: linkOpener(context, launches),
    activity: context.activity,
    wake: () => context.wake.emit(),
    /** What quitting now would stop, as sentences. */
    workUnderWay: () => guards.flatMap((describe) => describe() ?? []),

    /** Serves one more view, until its end is closed. */
    attach(post: Post): RpcServer {
      const end = new RpcServer(services, post);
      ends.add(end);
      end.view.gone.addEventListener('abort', () => ends.delete(end));
      return end;
    },

    /** Closes the services one by one, the last made first, since it may rest on earlier ones. */
    async close(): Promise<void> {
      for (const end of [...ends]) end.close();
      const closing = async () => {
        for (const { close } of Object.values(services).reverse())
          await Promise.resolve().then(close).catch(reportFault);
      };
      const patience = setTimeout(CLOSE_MILLISECONDS, undefined, { ref: false });
      await Promise.race([closing(), patience]);
      await Promise.race([closeLog(), patience]);
    },
  };
}
