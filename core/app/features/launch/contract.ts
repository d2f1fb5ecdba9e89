import { z } from 'zod';
import type { WindowTabs } from '../../../store/layout-format.ts';
import type { AppSettings } from '../../../store/settings-format.ts';
import { call, event } from '../../rpc/declare.ts';
import type { ListedHosts } from '../hosts/contract.ts';

/** A destination to open, or the reason why a URL from another program was refused. */
export type Launch = { destination: string } | { refusal: string };

export interface StartupSnapshot {
  hosts: ListedHosts;
  settings: AppSettings;
  layout: WindowTabs;
}

export const appContract = {
  calls: {
    /** Streams the destinations from this launch and from later ones. Each is delivered once, to one view. */
    launches: call(z.void()).streams<Launch>(),
  },
  events: {
    /** For a view that comes while the core waits for the login shell, ahead of any answer. It need not come. */
    startupSnapshot: event<StartupSnapshot>(),
  },
};
