import { FolderOpen, Rows2, SquareTerminal } from 'lucide-react';
import { Button } from '../../platform/ui/button.tsx';
import { Segmented } from '../../platform/ui/forms/fields.tsx';
import { deferredComponent } from '../../platform/ui/lazy.tsx';
import { activeHostTab, changeTab, type HostTab, showsTerminals } from '../../workbench/layout/tabs.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import { statusOf, useConnectionState } from '../connections/connections.ts';
import { StateDot } from '../connections/state-dot.tsx';
import { editEntry, hostMenu } from '../host-manager/host-menu.ts';
import { useHost, useHosts } from '../hosts/hosts.ts';
import { labelOf } from '../hosts/labels.ts';
import { confirmCloseTab } from '../terminal/confirm-close.ts';
import { TerminalBadges, TerminalControls } from '../terminal/tab-controls.tsx';

const VIEWS = [
  { id: 'terminal', label: 'Terminal', title: 'Show the terminal', icon: SquareTerminal, key: 'App+L' },
  { id: 'files', label: 'Files', title: 'Show the files', icon: FolderOpen, key: 'App+E' },
  { id: 'both', label: 'Both', title: 'Show files and terminal', icon: Rows2, key: 'App+B' },
] as const;

function HostIcon({ tab: { hostId, suspended } }: { tab: HostTab }) {
  const status = statusOf(useConnectionState(hostId));
  return <StateDot status={suspended ? 'not connected' : status} />;
}

function HostToolbar({ tab }: { tab: HostTab }) {
  const host = useHost(tab.hostId);
  const save = host?.kind === 'quick' && editEntry(host);
  return (
    <>
      {showsTerminals(tab) && <TerminalControls tab={tab} />}
      {save && (
        <Button variant="quiet" icon={save.icon} onPress={save.run}>
          {save.label}
        </Button>
      )}
      <Segmented label="View" options={VIEWS} value={tab.view} onChange={(view) => changeTab(tab.id, { view })} />
    </>
  );
}

/** The tab of a host, which puts its file panes above its terminals. */
export const hostTabFeature: Feature = {
  commands: VIEWS.map(({ id: view, title, icon, key }) => ({
    id: `view.${view}`,
    title,
    group: 'View',
    icon,
    keys: [key],
    when: () => activeHostTab() !== undefined,
    run: () => changeTab(activeHostTab()?.id ?? '', { view }),
  })),
  tabKinds: {
    host: {
      View: deferredComponent(() => import('./workspace-view.tsx'), 'HostView'),
      useTitle(tab) {
        const host = useHost(tab.hostId);
        return { label: labelOf(tab), tooltip: host?.address, colour: host?.colour };
      },
      Icon: HostIcon,
      Badges: TerminalBadges,
      Toolbar: HostToolbar,
      menu({ hostId }) {
        const host = useHosts.getState().byId.get(hostId);
        return host ? hostMenu(host, { inTab: true }) : [];
      },
      confirmClose: confirmCloseTab,
      // The label is stored so that the tab can be named before the host list has loaded.
      serialize: (tab) => ({ ...tab, label: labelOf(tab) }),
    },
  },
};
