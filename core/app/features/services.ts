import type { Context } from '../context.ts';
import type { Contract } from '../contract.ts';
import { type LazyService, lazyService, type Service } from '../rpc/service.ts';
import { connectionsService } from './connections/service.ts';
import { editsService } from './editing/service.ts';
import { hostsService } from './hosts/service.ts';
import { layoutService } from './layout/service.ts';
import { practiceService } from './practice/service.ts';
import { runService } from './run/service.ts';
import { settingsService } from './settings/service.ts';
import { sharesService } from './shares/service.ts';
import { transfersService } from './transfers/service.ts';
import { tunnelsService } from './tunnels/service.ts';
import { vaultService } from './vault/service.ts';

type Services = { [Name in keyof Contract]: Service<Contract[Name]> | LazyService<Contract[Name]> };

/**
 * Creates a service for each contract in contracts.ts; the compiler checks that none is missing. A service is lazy
 * unless the first screen calls it or it works without being called. On quit they are closed in reverse order.
 */
export function createServices(context: Context, ready: Pick<Services, 'app' | 'windows'>): Services {
  return {
    ...ready,
    desktop: lazyService(async () => (await import('./desktop/service.ts')).desktopService(context)),
    help: lazyService(async () => (await import('./help/service.ts')).helpService(context)),
    questions: context.questions.service,
    // Before the connections, so that the practice server is closed after them.
    practice: practiceService(context),
    connections: connectionsService(context),
    hosts: hostsService(context),
    sudo: lazyService(async () => (await import('./sudo/service.ts')).sudoService(context)),
    terminals: lazyService(async () => (await import('./terminals/service.ts')).terminalsService(context)),
    hostViews: lazyService(async () => (await import('./host-views/service.ts')).hostViewsService(context)),
    keptShells: lazyService(async () => (await import('./kept-shells/service.ts')).keptShellsService(context)),
    layout: layoutService(context),
    savedLayouts: lazyService(async () => (await import('./saved-layouts/service.ts')).savedLayoutsService(context)),
    files: lazyService(async () => (await import('./files/service.ts')).filesService(context)),
    edits: editsService(context),
    staging: lazyService(async () => (await import('./staging/service.ts')).stagingService(context)),
    run: runService(context),
    settings: settingsService(context),
    vault: vaultService(context),
    importExport: lazyService(async () => (await import('./import-export/service.ts')).importExportService(context)),
    keys: lazyService(async () => (await import('./keys/service.ts')).keysService(context)),
    hostKeys: lazyService(async () => (await import('./host-keys/service.ts')).hostKeysService(context)),
    transfers: transfersService(context),
    tunnels: tunnelsService(context),
    sync: lazyService(async () => (await import('./sync/service.ts')).syncService(context)),
    shares: sharesService(context),
  };
}
