/** Changes the host of a pane, from the menu in its header or from the palette. */
import { Laptop, Server } from 'lucide-react';
import { hostOfSite } from '../../../core/app/contract.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { type MenuAction, showMenu } from '../../platform/ui/menu.ts';
import { focusInPane } from '../../workbench/focus/focus.ts';
import { focusedPane } from '../../workbench/layout/panes.ts';
import type { Pane } from '../../workbench/layout/tabs.ts';
import { askAndReplacePane, copyOfPane } from '../../workbench/panes/lifecycle.ts';
import { paneKindOf } from '../../workbench/registry/registry.ts';
import { hostsForMenu, useHosts } from '../hosts/hosts.ts';
import { siteLabel } from '../hosts/labels.ts';

async function changeHost(pane: Pane, host: string | undefined): Promise<void> {
  const { changeHost: inPlace, noun } = paneKindOf(pane);
  if (host === pane.host) return;
  if (inPlace && pane.started) return inPlace(pane, host);
  const question = { title: `Switch this ${noun} to ${siteLabel(host)}?`, action: 'Switch' };
  await askAndReplacePane(pane, { ...copyOfPane(pane), host, label: undefined, folder: undefined }, question);
}

export async function showHostMenu(pane: Pane): Promise<void> {
  const entry = (host: string | undefined): MenuAction => ({
    label: siteLabel(host),
    icon: host ? Server : Laptop,
    checked: host === hostOfSite(pane.host),
    run: () => changeHost(pane, host).catch(toastError),
  });
  const own = (await paneKindOf(pane).hostMenu?.(pane)) ?? [];
  const { left: x = 0, bottom: y = 0 } =
    document.querySelector(`[data-pane-id="${pane.id}"] [data-pane-header]`)?.getBoundingClientRect() ?? {};
  // The focus returns to the pane's content when the menu closes.
  focusInPane(pane.id);
  const entries = [...own, 'separator', entry(undefined), 'separator', ...hostsForMenu().map(entry)] as const;
  showMenu({ x, y, label: 'Show in this pane', entries });
}

export const changeHostCommand: Command = {
  // This id is stored with the user's shortcuts, so it cannot be renamed.
  id: 'files.site',
  title: 'Show another host in this pane…',
  group: 'Panes',
  icon: Server,
  keys: ['Mod+O'],
  when: () => focusedPane() !== undefined,
  run() {
    const pane = focusedPane()?.pane;
    return pane && showHostMenu(pane);
  },
};

/** Offers the hosts that do not fit in the header's menu. */
export function useChangeHostCommands(): Omit<Command, 'id'>[] {
  const hosts = useHosts((state) => state.hosts);
  const pane = focusedPane()?.pane;
  const inMenu = new Set(hostsForMenu());
  if (!pane) return [];
  return hosts
    .filter(({ id }) => !inMenu.has(id))
    .map(({ id, label }) => ({
      title: `Show ${label} in this pane`,
      group: 'Panes',
      icon: Server,
      run: () => changeHost(pane, id),
    }));
}
