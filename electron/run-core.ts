import { parentPort } from 'node:worker_threads';
import { type App, createApp } from '../core/app/app.ts';
import type { nativeContract } from '../core/app/features/desktop/native-contract.ts';
import { RpcServer } from '../core/app/rpc/server.ts';
import { service } from '../core/app/rpc/service.ts';
import { recordDataFolder, takeStartupSnapshot } from '../core/app/startup-snapshot.ts';
import { catchUnhandledErrors, reportUnexpectedError } from '../core/app/unexpected-errors.ts';
import type { Keychain } from '../core/store/vault/vault.ts';
import type { Machine } from '../core/system/machine.ts';
import { limitHeapGrowth } from '../core/system/v8-settings.ts';
import { escapeForDisplay } from '../core/text/escape.ts';
import { answerView, rpcClientOn, serveRpc } from './ports.ts';
import type { indicatorsContract, keychainContract } from './thread-contracts.ts';
import { type CoreStart, lifecycleContract, type ViewStart } from './thread-contracts.ts';

type MainThread = {
  desktop: typeof nativeContract;
  keychain: typeof keychainContract;
  indicators: typeof indicatorsContract;
};

function startApp(machine: Machine, { runtime, ...ports }: CoreStart): App['attach'] {
  const main = rpcClientOn<MainThread>(ports.desktop);
  const keychain: Keychain = {
    available: () => main.call('keychain.available', undefined),
    wrap: (text) => main.call('keychain.wrap', text),
    unwrap: (wrapped) => main.call('keychain.unwrap', wrapped),
  };
  const app = createApp({ machine, desktop: main, keychain, runtime });
  app.activity.changed.on((busy) => main.call('indicators.show', busy).catch(reportUnexpectedError));
  app.activity.ended.on(({ outcome, title, text, cause, windowId }) => {
    if (outcome === 'cancelled') return;
    const lines = cause ? `${escapeForDisplay(cause.message)}\n${text}` : text;
    main
      .call('indicators.announce', { title, text: lines, failed: outcome === 'failed', windowId })
      .catch(reportUnexpectedError);
  });
  const lifecycle = service(lifecycleContract, app);
  serveRpc(ports.lifecycle, (post) => new RpcServer({ lifecycle }, post));
  catchUnhandledErrors();
  limitHeapGrowth();
  return app.attach;
}

/**
 * Runs on the core's thread. It starts serving the main thread and the views once the login shell's `environment` is
 * known.
 */
export async function runCore(bare: Machine, environment: Promise<Machine['env']>, start: CoreStart): Promise<void> {
  const machine = environment.then((env) => ({ ...bare, env }));
  const starting = machine.then((known) => startApp(known, start));
  parentPort?.on('message', ({ port, windowId }: ViewStart) =>
    answerView(
      port,
      starting.then((attach) => (post) => attach(post, windowId)),
      () => takeStartupSnapshot(bare, windowId),
    ).catch(reportUnexpectedError),
  );
  await starting;
  await recordDataFolder(bare, await machine);
}
