/** What the core's thread asks of the main thread, where safeStorage lives. No view can make these calls. */
import { z } from 'zod';
import { call } from '../core/app/rpc/declare.ts';

export const keychainContract = {
  calls: {
    available: call(z.void()).returns<boolean>(),
    wrap: call(z.string()).returns<string>(),
    unwrap: call(z.string()).returns<string>(),
  },
};
