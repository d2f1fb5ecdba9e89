import { z } from 'zod';
import { type HostView, hostView } from '../../../store/host-views-format.ts';
import { call, event } from '../../rpc/declare.ts';
import { hostId } from '../hosts/contract.ts';

/** What is remembered for each host: its folders, view and columns. `viewKeyOf` gives a host's key. */
export const hostViewsContract = {
  calls: {
    read: call(z.void()).returns<Record<string, HostView>>(),
    /** Sets the fields in `change`. Without a host, they are those of this computer. */
    update: call(z.strictObject({ host: hostId.optional(), change: hostView })),
  },
  events: { changed: event<{ key: string; change: HostView }>() },
};
