import { z } from 'zod';
import type { KeptShell } from '../../../terminal/terminal-types.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

/** A kept shell is named after the session that started it. */
const shell = z.strictObject({ hostId, name: z.uuid() });

export const keptShellsContract = {
  calls: {
    /** The account's kept shells, whichever computer started them. It logs in if it has to. */
    list: call(z.strictObject({ hostId })).returns<KeptShell[]>(),
    /** Undefined if the shell has gone. Fails if the host is not connected, or does not answer within 3 seconds. */
    inspect: call(shell).returns<KeptShell | undefined>(),
    /** Hangs up on the shell, in every terminal that shows it. */
    end: call(shell),
    /** The host's HawserKeepSessions, or undefined if nothing sets it. It is false for a host that asks for no pty. */
    isOn: call(z.strictObject({ hostId })).returns<boolean | undefined>(),
  },
};
