import { setTimeout } from 'node:timers/promises';
import { ConnectionPool } from '../connections/pool.ts';
import { type Keychain, Vault } from '../store/vault/vault.ts';
import { Listeners } from '../system/async.ts';
import { TransferQueue } from '../transfer/queue.ts';
import { Activity } from './activity.ts';
import type { Post } from './calls/frames.ts';
import { ServerEnd } from './calls/server.ts';
import { type LateService, lateService, type Service } from './calls/service.ts';
import type { Context } from './context.ts';
import type { Contract } from './contract.ts';
import { editsService } from './editing/edits-service.ts';
import { reportFault } from './faults.ts';
import { HostDirectory } from './hosts/directory.ts';
import { hostsService } from './hosts/hosts-service.ts';
import { linksService } from './hosts/links-service.ts';
import { createLaunches } from './launches.ts';
import { layoutService } from './layout.ts';
import { logEvents } from './log-events.ts';
import { LogFile } from './log-file.ts';
import { linkOpener } from './outside-link.ts';
import { practiceService } from './practice/practice-service.ts';
import { QuestionBroker } from './questions.ts';
import { runService } from './run/run-service.ts';
import { settingsService } from './settings.ts';
import { sharesService } from './share/shares-service.ts';
import { transfersService } from './transfers.ts';
import { TunnelManager } from './tunnels/tunnel-manager.ts';
import { tunnelsService } from './tunnels/tunnels-service.ts';
import { VaultKeeper } from './vault/vault-keeper.ts';
import { vaultService } from './vault/vault-service.ts';
import { type Runtime, versionsOf } from './versions.ts';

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
  const ends = new Set<ServerEnd>();
  const guards: (() => string | undefined)[] = [];
  const launches = createLaunches();
  const questions = new QuestionBroker((notice) => context.emit('questions.notice', notice));
  const secrets = new VaultKeeper(new Vault(machine, keychain), questions);
  const pool = new ConnectionPool({ machine, secrets, prompts: questions });
  const hosts = new HostDirectory(machine, pool, (question, signal) => questions.ask('sudoPassword', question, signal));
  const transfers = new TransferQueue(machine, { link: (id) => hosts.files(id), resolve: (id) => hosts.resolve(id) });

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
    wake: new Listeners(),
    moved: transfers.moved,
    emit(name, payload) {
      for (const end of ends) end.emit(name, payload);
    },
    guardQuit: (describe) => guards.push(describe),
  };
  context.wake.on(() => pool.probe());
  const closeLog = logEvents(context);

  // What the first screen asks for is made at once, and so is whatever works without being called.
  const services: { [Name in keyof Contract]: Service<Contract[Name]> | LateService<Contract[Name]> } = {
    app: launches.service,
    desktop: lateService(async () => (await import('./desktop-service.ts')).desktopService(context)),
    help: lateService(async () => (await import('./help.ts')).helpService(context)),
    questions: questions.service,
    // Ahead of the links, so that it outlasts them.
    practice: practiceService(context),
    links: linksService(context),
    hosts: hostsService(context),
    sudo: lateService(async () => (await import('./hosts/sudo-service.ts')).sudoService(context)),
    terminals: lateService(async () => (await import('./terminals/terminals-service.ts')).terminalsService(context)),
    layout: layoutService(context),
    files: lateService(async () => (await import('./files/files-service.ts')).filesService(context)),
    edits: editsService(context),
    staging: lateService(async () => (await import('./files/staging-service.ts')).stagingService(context)),
    run: runService(context),
    settings: settingsService(context),
    vault: vaultService(context),
    exchange: lateService(async () => (await import('./exchange/exchange-service.ts')).exchangeService(context)),
    keys: lateService(async () => (await import('./keys/keys-service.ts')).keysService(context)),
    hostKeys: lateService(async () => (await import('./keys/host-keys-service.ts')).hostKeysService(context)),
    transfers: transfersService(context),
    tunnels: tunnelsService(context),
    sync: lateService(async () => (await import('./sync.ts')).syncService(context)),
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
    attach(post: Post): ServerEnd {
      const end = new ServerEnd(services, post);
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
