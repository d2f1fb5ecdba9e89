import type { Feature } from '../../workbench/registry/registry.ts';
import { loadHostViews } from './host-views.ts';
import { watchHosts } from './hosts.ts';

/** The list of hosts, which most other features read. `host-manager` displays and edits it. */
export const hostsFeature: Feature = {
  start: watchHosts,
  onTabsRestored: loadHostViews,
};
