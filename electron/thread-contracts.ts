/** What the main thread asks of the core's thread. No view can make these calls. */
import type { MessagePort } from 'node:worker_threads';
import { z } from 'zod';
import type { Runtime } from '../core/app/features/help/versions.ts';
import { call } from '../core/app/rpc/declare.ts';

export const lifecycleContract = {
  calls: {
    launch: call(z.string()),
    openLink: call(z.string()),
    wake: call(z.void()),
    workUnderWay: call(z.void()).returns<string[]>(),
    close: call(z.void()),
  },
};

/** The worker's start-up data. Each view's port follows as a message of its own. */
export interface CoreStart {
  runtime: Runtime;
  lifecycle: MessagePort;
  desktop: MessagePort;
}
