import type { App } from '../../core/app/app.ts';
import { type Contract, RpcClient } from '../../core/app/contract.ts';

/** What a window is to the core. Closing `end` is the window going away. */
export function attachView(app: App) {
  const client = new RpcClient<Contract>((frame) => queueMicrotask(() => end.receive(frame)));
  const end = app.attach((frame) => queueMicrotask(() => client.receive(frame)));
  return { core: client.client, end };
}
