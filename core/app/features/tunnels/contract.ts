import { z } from 'zod';
import type { Destination } from '../../../openssh/destination.ts';
import type { Forward } from '../../../openssh/forwards.ts';
import { type SavedTunnel, savedTunnel } from '../../../store/tunnel-format.ts';
import type { ListeningPort, Traffic, TunnelState } from '../../../tunnels/tunnel-state.ts';
import { call } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

export interface TunnelView extends SavedTunnel {
  /** One of `config` is a forward of ssh_config or of the host's own options, and is changed only there. */
  source: 'saved' | 'config' | 'temporary';
  /** For a host that was typed, and so may not be listed. Safe to show. */
  typedHost?: string;
  state: TunnelState;
}

export interface TunnelList {
  tunnels: TunnelView[];
  /** Whether the saved tunnels have been read. */
  loaded: boolean;
  /** Why they cannot be. */
  problem?: string;
  /** Why those that were saved are gone. */
  loss?: string;
}

/** Like a host id, which is part of the id of a forward of the config. */
const id = z.string().max(128 * 1024);

export const tunnelsContract = {
  calls: {
    /** At once, and after each change. */
    watch: call(z.void()).streams<TunnelList>(),
    /** By id, for the tunnels that are on: at once, and then every second. It also has ssh_config's forwards listed. */
    traffic: call(z.void()).streams<Record<string, Traffic>>(),
    /** A failure to start shows in the tunnel's state. */
    switch: call(z.strictObject({ id, on: z.boolean() })),
    /** A tunnel that is on follows a change at once. `on` starts one that is off. Returns its id. */
    save: call(z.strictObject({ tunnel: savedTunnel.partial({ id: true }), on: z.boolean() })).returns<string>(),
    remove: call(z.strictObject({ id })),
    /** How ssh would be told of the host. */
    destination: call(z.strictObject({ hostId })).returns<Destination>(),
    /** Reads a pasted ssh command. If it spells out the host that is `chosen`, that stays the host. */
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
