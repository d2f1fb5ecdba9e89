/** What the core's thread tells the main thread of its long work. No view can make these calls. */
import { z } from 'zod';
import { call } from '../core/app/rpc/declare.ts';

export const presenceContract = {
  calls: {
    show: call(
      z.strictObject({ awake: z.boolean(), progress: z.number().optional(), stalled: z.boolean().optional() }),
    ),
    announce: call(z.strictObject({ title: z.string(), text: z.string(), failed: z.boolean() })),
  },
};
