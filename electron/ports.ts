/** The two ends of the contract over a port between threads. */
import type { MessagePort } from 'node:worker_threads';
import type { FirstLook } from '../core/app/features/launch/contract.ts';
import { type Client, RpcClient } from '../core/app/rpc/client.ts';
import { encodeFrame, type Post } from '../core/app/rpc/frames.ts';
import type { RpcServer } from '../core/app/rpc/server.ts';
import { reportFault } from '../core/app/unexpected-errors.ts';
import { HawserError } from '../core/wire/errors.ts';

function postTo(port: MessagePort): Post {
  return (frame) => port.postMessage(frame, [frame.buffer]);
}

export function callOver<Features>(port: MessagePort): Client<Features> {
  const end = new RpcClient<Features>(postTo(port));
  port.on('message', (frame) => end.receive(frame));
  port.on('close', () => end.close(new HawserError('closed', 'Hawser is quitting.')));
  return end.client;
}

export type Attach = (post: Post) => RpcServer;

export function answerOver(port: MessagePort, attach: Attach): void {
  const end = attach(postTo(port));
  port.on('close', () => end.close());
  port.on('message', (frame) => {
    try {
      end.receive(frame);
    } catch (thrown) {
      reportFault(thrown);
      port.close();
    }
  });
}

/** A view's calls wait in its port for `starting`, which can take seconds. Meanwhile it is sent what `look` finds. */
export async function answerView(
  port: MessagePort,
  starting: Promise<Attach>,
  look: () => Promise<FirstLook | undefined>,
): Promise<void> {
  const hasStarted = () => Promise.race([starting, false]);
  const answering = starting.then((attach) => answerOver(port, attach));
  const payload = (await hasStarted()) ? undefined : await look().catch(reportFault);
  // After an answer, it would replace what is newer.
  if (payload && !(await hasStarted())) postTo(port)(encodeFrame({ type: 'event', name: 'app.firstLook', payload }));
  await answering;
}

export function answerOnceAsked(port: MessagePort, load: () => Promise<Attach>, onFailure: (error: Error) => void) {
  const early: Uint8Array[] = [];
  function hold(frame: Uint8Array): void {
    if (early.push(frame) > 1) return;
    load()
      .then((attach) => {
        answerOver(port, attach);
        port.off('message', hold);
        for (const held of early.splice(0)) port.emit('message', held);
      })
      .catch(onFailure);
  }
  port.on('message', hold);
}
