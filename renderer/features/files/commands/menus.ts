/** The menus that commands open. */
import { escapeForDisplay } from '../../../../core/app/contract.ts';
import { type MenuEntry, showMenu } from '../../../platform/ui/menu.ts';
import { hostViewOf, rememberHostView } from '../../hosts/host-views.ts';
import { siteLabel } from '../../hosts/labels.ts';
import { COLUMNS } from '../model/order.ts';
import { goThroughHistory } from '../navigation.ts';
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

export function columnsMenu(pane: Pane): MenuEntry[] {
  const { host } = pane.getState();
  const { hiddenColumns: hidden = [] } = hostViewOf(host);
  return COLUMNS.map(([column, label]) => {
    const checked = !hidden.includes(column);
    const hiddenColumns = checked ? [...hidden, column] : hidden.filter((other) => other !== column);
    return { label, checked, disabled: column === 'name', run: () => rememberHostView(host, { hiddenColumns }) };
  });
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
