/** The menus that commands open. */
import { Laptop, Server } from 'lucide-react';
import { escapeForDisplay, hostOfSite } from '../../../../core/app/contract.ts';
import { type MenuAction, type MenuEntry, showMenu } from '../../../platform/ui/menu.ts';
import { hostsForMenu } from '../../hosts/hosts.ts';
import { siteLabel } from '../../hosts/labels.ts';
import { COLUMNS } from '../model/order.ts';
import { go, goThroughHistory } from '../navigation.ts';
import { focusList, type Pane, sortBy } from '../pane.ts';

/** As many entries as a small window shows without scrolling. */
const MAX_HISTORY_EACH_WAY = 9;

/** Opens under `anchor`, or at the top of the list. The focus goes back to the list, not to a button. */
export function showMenuAt(pane: Pane, anchor: Element | undefined, label: string, entries: MenuEntry[]): void {
  const box = (anchor ?? pane.list?.firstElementChild)?.getBoundingClientRect();
  focusList(pane);
  showMenu({ x: (box?.left ?? 0) + (anchor ? 0 : 8), y: box?.bottom ?? 0, label, entries });
}

export function sortMenu(pane: Pane): MenuEntry[] {
  const { order } = pane.getState();
  return COLUMNS.map(([column, label]) => ({
    label,
    checked: order.column === column,
    run: () => sortBy(pane, column),
  }));
}

export function sitesMenu(pane: Pane): MenuEntry[] {
  const { host: shown, history } = pane.getState();
  const entry = (host: string | undefined): MenuAction => ({
    label: siteLabel(host),
    icon: host ? Server : Laptop,
    checked: host === hostOfSite(shown),
    // Return to the folder that this pane last showed on that host.
    run: () => host !== shown && go(pane, { host, path: history.back.findLast((visit) => visit.host === host)?.path }),
  });
  return [entry(undefined), 'separator', ...hostsForMenu().map(entry)];
}

export function historyMenu(pane: Pane): MenuEntry[] {
  const { host, folder, history } = pane.getState();
  const line = [...history.back, { host, text: folder?.text ?? '~' }, ...history.forward];
  return line
    .map((visit, index) => ({ visit, steps: index - history.back.length }))
    .filter(({ steps }) => Math.abs(steps) <= MAX_HISTORY_EACH_WAY)
    .reverse()
    .map(({ visit, steps }) => ({
      label: `${visit.host === host ? '' : `${siteLabel(visit.host)}: `}${escapeForDisplay(visit.text)}`,
      checked: steps === 0,
      run: () => steps !== 0 && goThroughHistory(pane, steps),
    }));
}
