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
    /** Puts an error that the page did not expect into the log. */
    fault: call(z.strictObject({ text: z.string() })),
  },
};
