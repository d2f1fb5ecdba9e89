import { z } from 'zod';
import type { ConnectionState, LogLine } from '../../../connections/connection-state.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export interface ConnectionView {
  hostId: string;
  /** The name that the host has in questions and notices. */
  alias?: string;
  /** Its address and route, escaped for display. */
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
    /** Sends every tracked connection at once, and then each change. */
    watch: call(z.void()).streams<ConnectionView>(),
    /**
     * Connects, and holds a lease for as long as the call lasts. A failure shows in the connection's state. The single
     * item means that the state now reflects the host's current settings, and not an earlier connection.
     */
    hold: call(host).streams<undefined>(),
    /** The address and route that a login would use now, escaped for display. Runs no command and does not connect. */
    address: call(host).returns<string>(),
    /** Reads the host's settings again, and retries at once. */
    retry: call(host),
    /** Remembers the legacy algorithms that the last failure asked for, for the hop that failed, and tries again. */
    allowLegacy: call(host),
    /** Sends the details at once, and after each change. Does not connect. */
    details: call(host).streams<ConnectionDetails>(),
  },
};
