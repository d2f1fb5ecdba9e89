import { z } from 'zod';
import { call } from '../../rpc/declare.ts';

export type PracticeStep = 'command' | 'transfer' | 'tunnel';

export const practiceContract = {
  calls: {
    /** Starts the practice host, unless it is running, and returns once it is listed. */
    start: call(z.void()),
    /** Sends the completed steps at once, and after each change. */
    watch: call(z.void()).streams<PracticeStep[]>(),
    /** Queues the upload of a sample file. */
    sendSample: call(z.void()),
  },
};
