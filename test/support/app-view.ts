import type { App } from '../../core/app/app.ts';
import { type Contract, RpcClient } from '../../core/app/contract.ts';

/** Attaches an RPC client to the core, as a window does. Closing `end` simulates closing the window. */
export function attachView(app: App, windowId: string = crypto.randomUUID()) {
  const client = new RpcClient<Contract>((frame) => queueMicrotask(() => end.receive(frame)));
  const end = app.attach((frame) => queueMicrotask(() => client.receive(frame)), windowId);
  return { core: client.client, end };
}
