/** Which hosts a tab's panes are on. */
import { hostOfSite } from '../../../core/app/contract.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { recentPane } from '../../workbench/layout/panes.ts';
import { activeWorkspace, type Pane, useTabs, type WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { paneKindOf } from '../../workbench/registry/registry.ts';

/** The host that must be connected for the pane to show anything. */
export function requiredHostOf(pane: Pane): string | undefined {
  return paneKindOf(pane).connectsItself ? undefined : hostOfSite(pane.host);
}

export function requiredHostsOf({ panes }: WorkspaceTab): string[] {
  return [...new Set(panes.flatMap((pane) => requiredHostOf(pane) ?? []))];
}

/** The tab's host, if it needs exactly one. */
export function soleHostOf(tab: WorkspaceTab): string | undefined {
  const [first, ...others] = requiredHostsOf(tab);
  return others.length === 0 ? first : undefined;
}

/** The host of the focused pane, or if that is local, of the remote pane that had the focus last. */
export function currentHostOf(tab: WorkspaceTab | undefined): string | undefined {
  return hostOfSite(recentPane(tab, ({ host }) => host !== undefined)?.host);
}

export function activeHostId(state = useTabs.getState()): string | undefined {
  return currentHostOf(activeWorkspace(state));
}

/** Makes a command that acts on the current host of the active tab. */
export function activeHostCommand(
  command: Omit<Command, 'group' | 'run'>,
  run: (id: string) => void,
  when = (_id: string) => true,
): Command {
  const hostId = () => activeHostId() ?? '';
  return { ...command, group: 'Host', when: () => hostId() !== '' && when(hostId()), run: () => run(hostId()) };
}
