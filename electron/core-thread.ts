import { join } from 'node:path';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import type { WebContents } from 'electron';
import { type Attach, rpcClientOn, serveRpcLazily } from './ports.ts';
import type { CoreStart, lifecycleContract, ViewStart } from './thread-contracts.ts';

export type CoreThread = ReturnType<typeof startCoreThread>;

export function startCoreThread(folder: string, onFailure: (error: Error) => void) {
  const lifecycleChannel = new MessageChannel();
  const desktopChannel = new MessageChannel();
  const ports = { lifecycle: lifecycleChannel.port2, desktop: desktopChannel.port2 };
  const workerData: CoreStart = { ...ports, runtime: { ...process.versions } };
  const worker = new Worker(join(folder, 'worker.cjs'), { workerData, transferList: Object.values(ports) });
  worker.on('error', onFailure);

  return {
    call: rpcClientOn<{ lifecycle: typeof lifecycleContract }>(lifecycleChannel.port1).call,
    terminate: () => worker.terminate(),
    /** Serves the core's calls to the main thread; until then they wait in the port. `load` runs on the first call. */
    provideMainServices: (load: () => Promise<Attach>) => serveRpcLazily(desktopChannel.port1, load, onFailure),

    /** Relays frames, without parsing them, between the core and each page that `contents` loads. */
    serve(contents: WebContents, windowId: string): void {
      let view: MessagePort | undefined;
      const disconnect = () => view?.removeAllListeners('message').close();
      contents.on('render-process-gone', disconnect).on('destroyed', disconnect);
      contents.ipc.on('connect', () => {
        disconnect();
        const { port1, port2 } = new MessageChannel();
        view = port1.on('message', (frame) => contents.send('frame', frame));
        worker.postMessage({ port: port2, windowId } satisfies ViewStart, [port2]);
      });
      contents.ipc.on('frame', (_event, frame: unknown) => {
        if (frame instanceof Uint8Array) view?.postMessage(frame);
      });
    },
  };
}
