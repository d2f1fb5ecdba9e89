import { z } from 'zod';
import { USER_NAME } from '../../../store/target.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export const sudoContract = {
  calls: {
    /** The host's custom commands, by user. */
    commands: call(z.strictObject({ hostId })).returns<Record<string, string>>(),
    /**
     * Shows that the host's files can be had as that user, and returns the id that they go by. A `command` that works is
     * remembered, and an empty one is the usual.
     */
    become: call(
      z.strictObject({ hostId, user: z.string().regex(USER_NAME), command: z.string().max(4096).optional() }),
    ).returns<string>(),
  },
};
