import { Columns2, FolderOpen, Laptop, LayoutGrid, Rows2, SquareTerminal } from 'lucide-react';
import { hostOfSite } from '../../../core/app/contract.ts';
import { Button } from '../../platform/ui/button.tsx';
import { Segmented } from '../../platform/ui/forms/fields.tsx';
import { deferredComponent } from '../../platform/ui/lazy.tsx';
import { showMenuUnder } from '../../platform/ui/menu.ts';
import { activeWorkspace, type WorkspaceTab } from '../../workbench/layout/tabs.ts';
import { splitMenu } from '../../workbench/panes/pane-commands.ts';
import { type Feature, paneKindOf } from '../../workbench/registry/registry.ts';
import { statusOf, useConnectionState } from '../connections/connections.ts';
import { StateDot } from '../connections/state-dot.tsx';
import { editEntry, hostMenu } from '../host-manager/host-menu.ts';
import { currentHostOf, requiredHostsOf, soleHostOf } from '../hosts/host-panes.ts';
import { rememberHostView } from '../hosts/host-views.ts';
import { useHost, useHosts } from '../hosts/hosts.ts';
import { labelOf } from '../hosts/labels.ts';
import { setView, type View, viewOf } from '../hosts/open-tabs.ts';
import { BroadcastButton, TerminalBadges } from '../terminal/tab-controls.tsx';
import { changeHostCommand, useChangeHostCommands } from './change-host.ts';
import { holdConnections } from './leases.ts';

const VIEWS = [
  {
    id: 'terminal',
    label: 'Terminal',
    title: 'Show the terminal',
    icon: SquareTerminal,
    key: 'App+L',
    macKey: 'Mod+Alt+1',
  },
  { id: 'files', label: 'Files', title: 'Show the files', icon: FolderOpen, key: 'App+E', macKey: 'Mod+Alt+2' },
  { id: 'both', label: 'Both', title: 'Show files and terminal', icon: Rows2, key: 'App+B', macKey: 'Mod+Alt+3' },
] as const;

function chooseView(tab: WorkspaceTab | undefined, view: View): void {
  const hostId = tab && soleHostOf(tab);
  if (!tab || hostId === undefined) return;
  setView(tab, view);
  rememberHostView(hostId, { view });
}

function TabIcon({ tab }: { tab: WorkspaceTab }) {
  const [hostId, ...others] = requiredHostsOf(tab);
  const status = statusOf(useConnectionState(hostId ?? ''));
  if (others.length > 0) return <LayoutGrid size={14} />;
  if (hostId !== undefined) return <StateDot status={tab.suspended ? 'not connected' : status} />;
  const [pane] = tab.panes;
  const Own = pane && paneKindOf(pane).TabIcon;
  return Own ? <Own pane={pane} /> : <Laptop size={14} />;
}

function Toolbar({ tab }: { tab: WorkspaceTab }) {
  const hostId = soleHostOf(tab);
  const host = useHost(currentHostOf(tab) ?? '');
  const save = host?.kind === 'quick' && editEntry(host);
  return (
    <>
      {save && (
        <Button variant="quiet" icon={save.icon} onPress={save.run}>
          {save.label}
        </Button>
      )}
      {hostId !== undefined && (
        <Segmented label="View" options={VIEWS} value={viewOf(tab)} onChange={(view) => chooseView(tab, view)} />
      )}
      {tab.panes.some(({ started }) => started) && (
        <Button
          icon={Columns2}
          aria-haspopup="menu"
          preventFocusOnPress
          onPress={({ target }) => showMenuUnder(target, 'Split', splitMenu())}
        >
          Split
        </Button>
      )}
      <BroadcastButton tab={tab} />
    </>
  );
}

/** The tab that holds panes: its name and controls, and the connections that its panes need. */
export const workspaceFeature: Feature = {
  start: holdConnections,
  commands: [
    changeHostCommand,
    ...VIEWS.map(({ id: view, title, icon, key, macKey }) => ({
      id: `view.${view}`,
      title,
      group: 'View',
      icon,
      keys: [key],
      macKeys: [macKey],
      when() {
        const tab = activeWorkspace();
        return tab !== undefined && soleHostOf(tab) !== undefined;
      },
      run: () => chooseView(activeWorkspace(), view),
    })),
  ],
  dynamicCommands: { order: 90, useCommands: useChangeHostCommands },
  tabKinds: {
    panes: {
      View: deferredComponent(() => import('./workspace-view.tsx'), 'WorkspaceView'),
      labelOf,
      useTitle(tab) {
        const state = useHosts();
        const hosts = [...new Set(tab.panes.flatMap(({ host }) => state.byId.get(hostOfSite(host) ?? '') ?? []))];
        const colour = hosts.find((host) => host.colour)?.colour;
        return { label: labelOf(tab, state), tooltip: hosts.map(({ address }) => address).join('\n'), colour };
      },
      Icon: TabIcon,
      Badges: TerminalBadges,
      Toolbar,
      menu(tab) {
        const host = useHosts.getState().byId.get(soleHostOf(tab) ?? '');
        return host ? hostMenu(host, { inTab: true }) : [];
      },
      // The labels are stored so that panes can be named before the host list has loaded.
      serialize(tab) {
        const { byId } = useHosts.getState();
        const panes = tab.panes.map((pane) => ({
          ...pane,
          label: pane.host && (byId.get(hostOfSite(pane.host))?.label ?? pane.label),
        }));
        return { ...tab, panes };
      },
    },
  },
};
