/** The RPC calls between Electron's main thread and the core's thread. The renderer cannot make any of them. */
import type { MessagePort } from 'node:worker_threads';
import { z } from 'zod';
import type { Runtime } from '../core/app/features/help/versions.ts';
import { call } from '../core/app/rpc/declare.ts';

/** Served by the core's thread. */
export const lifecycleContract = {
  calls: {
    launch: call(z.string()),
    openUrl: call(z.string()),
    wake: call(z.void()),
    workUnderWay: call(z.void()).returns<string[]>(),
    close: call(z.void()),
  },
};

/** Served by the main thread, the only one that can use safeStorage. */
export const keychainContract = {
  calls: {
    available: call(z.void()).returns<boolean>(),
    wrap: call(z.string()).returns<string>(),
    unwrap: call(z.string()).returns<string>(),
  },
};

/** Served by the main thread, which shows the progress and the results of long-running work. */
export const indicatorsContract = {
  calls: {
    show: call(
      z.strictObject({ awake: z.boolean(), progress: z.number().optional(), stalled: z.boolean().optional() }),
    ),
    announce: call(z.strictObject({ title: z.string(), text: z.string(), failed: z.boolean() })),
  },
};

/** The core thread's `workerData`. The port of each view is sent later, in a message. */
export interface CoreStart {
  runtime: Runtime;
  lifecycle: MessagePort;
  desktop: MessagePort;
}
