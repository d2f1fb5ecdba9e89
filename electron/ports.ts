/** Runs RPC clients and servers over a `MessagePort` between threads. */
import type { MessagePort } from 'node:worker_threads';
import type { StartupSnapshot } from '../core/app/features/launch/contract.ts';
import { type Client, RpcClient } from '../core/app/rpc/client.ts';
import { encodeFrame, type Post } from '../core/app/rpc/frames.ts';
import type { RpcServer } from '../core/app/rpc/server.ts';
import { reportUnexpectedError } from '../core/app/unexpected-errors.ts';
import { HawserError } from '../core/wire/errors.ts';

function postTo(port: MessagePort): Post {
  return (frame) => port.postMessage(frame, [frame.buffer]);
}

export function rpcClientOn<Features>(port: MessagePort): Client<Features> {
  const rpc = new RpcClient<Features>(postTo(port));
  port.on('message', (frame) => rpc.receive(frame));
  port.on('close', () => rpc.close(new HawserError('closed', 'Hawser is quitting.')));
  return rpc.client;
}

export type Attach = (post: Post) => RpcServer;

export function serveRpc(port: MessagePort, attach: Attach): void {
  const rpc = attach(postTo(port));
  port.on('close', () => rpc.close());
  port.on('message', (frame) => {
    try {
      rpc.receive(frame);
    } catch (thrown) {
      reportUnexpectedError(thrown);
      port.close();
    }
  });
}

/** A view's calls wait in its port for `starting`, which can take seconds. Meanwhile it is sent the snapshot. */
export async function answerView(
  port: MessagePort,
  starting: Promise<Attach>,
  takeSnapshot: () => Promise<StartupSnapshot | undefined>,
): Promise<void> {
  const hasStarted = () => Promise.race([starting, false]);
  const answering = starting.then((attach) => serveRpc(port, attach));
  const payload = (await hasStarted()) ? undefined : await takeSnapshot().catch(reportUnexpectedError);
  // After an answer, it would replace what is newer.
  if (payload && !(await hasStarted()))
    postTo(port)(encodeFrame({ type: 'event', name: 'app.startupSnapshot', payload }));
  await answering;
}

export function serveRpcLazily(port: MessagePort, load: () => Promise<Attach>, onFailure: (error: Error) => void) {
  const queued: Uint8Array[] = [];
  function enqueue(frame: Uint8Array): void {
    if (queued.push(frame) > 1) return;
    load()
      .then((attach) => {
        serveRpc(port, attach);
        port.off('message', enqueue);
        for (const frame of queued.splice(0)) port.emit('message', frame);
      })
      .catch(onFailure);
  }
  port.on('message', enqueue);
}
