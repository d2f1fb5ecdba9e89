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
    /** Takes the id of the window that is open, and returns the ids of the other windows of the last run. */
    otherWindows: call(z.string()).returns<string[]>(),
    /** The user wants to close this window, which is not the last. The core closes it unless they change their mind. */
    askToCloseWindow: call(z.string()),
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
      z.strictObject({
        awake: z.boolean(),
        progress: z.number().optional(),
        stalled: z.boolean().optional(),
        windowIds: z.array(z.string()).optional(),
      }),
    ),
    announce: call(
      z.strictObject({ title: z.string(), text: z.string(), failed: z.boolean(), windowId: z.string().optional() }),
    ),
  },
};

/** The core thread's `workerData`. Each view is sent later, as a `ViewStart` message. */
export interface CoreStart {
  runtime: Runtime;
  lifecycle: MessagePort;
  desktop: MessagePort;
}

export interface ViewStart {
  port: MessagePort;
  windowId: string;
}
