import { z } from 'zod';
import type { Destination } from '../../../openssh/destination.ts';
import type { Forward } from '../../../openssh/forwards.ts';
import { type SavedTunnel, savedTunnel } from '../../../store/tunnel-format.ts';
import type { ListeningPort, Traffic, TunnelState } from '../../../tunnels/tunnel-state.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export interface TunnelView extends SavedTunnel {
  /** A `config` tunnel comes from ssh_config or the host's own options, and can be changed only there. */
  source: 'saved' | 'config' | 'temporary';
  /** For a host that was typed, and so may not be listed. Safe to show. */
  typedHost?: string;
  state: TunnelState;
}

export interface TunnelList {
  tunnels: TunnelView[];
  loaded: boolean;
  /** Why the saved tunnels cannot be read. */
  problem?: string;
  /** Why previously saved tunnels were lost. */
  loss?: string;
}

/** The id of a `config` tunnel contains a host id, so it can be long. */
const id = z.string().max(128 * 1024);

export const tunnelsContract = {
  calls: {
    /** At once, and after each change. */
    watch: call(z.void()).streams<TunnelList>(),
    /**
     * Sends the traffic of running tunnels by id, at once and then every second. Also adds ssh_config's forwards to the
     * list.
     */
    traffic: call(z.void()).streams<Record<string, Traffic>>(),
    /** A failure to start shows in the tunnel's state. */
    switch: call(z.strictObject({ id, on: z.boolean() })),
    /** A running tunnel applies the change at once. `on` starts a stopped one. Returns the tunnel's id. */
    save: call(z.strictObject({ tunnel: savedTunnel.partial({ id: true }), on: z.boolean() })).returns<string>(),
    remove: call(z.strictObject({ id })),
    /** The host's destination, for building an `ssh` command. */
    destination: call(z.strictObject({ hostId })).returns<Destination>(),
    /**
     * Parses a pasted ssh command. If its destination is the same as that of the host `chosen`, that host is returned.
     */
    parse: call(z.strictObject({ text: z.string().max(16 * 1024), chosen: hostId.optional() })).returns<{
      hostId: string;
      label: string;
      forwards: Forward[];
    }>(),
    /** Saves and starts a tunnel to a port that the host listens on, from the same port here if that is free. */
    forwardPort: call(
      z.strictObject({ hostId, host: z.string().min(1), port: z.int().min(1).max(65_535), name: z.string() }),
    ),
    listeningPorts: call(z.strictObject({ hostId })).returns<ListeningPort[]>(),
  },
};
