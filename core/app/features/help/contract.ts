import { z } from 'zod';
import { call } from '../../rpc/declare.ts';

export interface About {
  versions: [name: string, version: string][];
  /** The path of the log file. */
  log: string;
}

export const helpContract = {
  calls: {
    about: call(z.void()).returns<About>(),
    /** Logs an unexpected error in the renderer. */
    fault: call(z.strictObject({ text: z.string() })),
  },
};
