import { z } from 'zod';
import type { ConnectionState, LogLine } from '../../../connections/connection-state.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export interface ConnectionView {
  hostId: string;
  /** The name that the host has in questions and notices. */
  alias?: string;
  /** Where it leads, with its route. Safe to show. */
  address?: string;
  /** Its `SessionType` is `none`. */
  noShell: boolean;
  state: ConnectionState;
}

export interface ConnectionDetails {
  /** Keywords of ssh_config that apply to the host and that we do not act on. */
  ignored: { keyword: string; place: string }[];
  notes: string[];
  log: LogLine[];
}

const host = z.strictObject({ hostId });

export const connectionsContract = {
  calls: {
    /** Every link that has been asked for, at once, and then each change. */
    watch: call(z.void()).streams<ConnectionView>(),
    /**
     * Connects, and keeps the host connected for as long as the call lasts. A failure shows in the link's state. The one
     * item says that this state is now of the host's present settings, and not left from an earlier link.
     */
    hold: call(host).streams<undefined>(),
    /** Where a login would go now, with its route. It runs no command and connects to nothing. Safe to show. */
    address: call(host).returns<string>(),
    /** Tries again now, with the host's settings read afresh. */
    retry: call(host),
    /** Remembers the legacy algorithms that the last failure asked for, for the hop that failed, and tries again. */
    allowLegacy: call(host),
    /** At once, and after each change. It connects to nothing. */
    details: call(host).streams<ConnectionDetails>(),
  },
};
