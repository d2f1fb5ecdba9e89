import { z } from 'zod';
import { USER_NAME } from '../../../store/target.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export const sudoContract = {
  calls: {
    /** The host's custom commands, by user. */
    commands: call(z.strictObject({ hostId })).returns<Record<string, string>>(),
    /**
     * Checks that the host's files can be accessed as that user, and returns the site id for them. A `command` that
     * works is saved; an empty one restores the default.
     */
    become: call(
      z.strictObject({ hostId, user: z.string().regex(USER_NAME), command: z.string().max(4096).optional() }),
    ).returns<string>(),
  },
};
