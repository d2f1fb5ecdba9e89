/** Finds, adds, moves and removes the panes of this window's tabs. */
import { HawserError } from '../../../core/app/contract.ts';
import { filterPanes, gridOf, mapPaneIds, paneIdsIn, type Side, withAdded } from './splits.ts';
import {
  activeWorkspace,
  changeTab,
  type Pane,
  type Tab,
  useTabs,
  type WorkspaceTab,
  withoutTab,
  workspaceTabs,
} from './tabs.ts';

/** More than a large screen can show at a size that is of use. */
export const MAX_PANES_PER_TAB = 24;

/** A pane, or the whole tab if `id` is that of its root split, and the side of it on which something is put. */
export interface Placement {
  id: string;
  side: Side;
  /** The fraction of the space that the newcomer gets. Half if absent. */
  share?: number;
}

export function newPane(kind: string, fields: Omit<Pane, 'id' | 'kind'> = {}): Pane {
  return { id: crypto.randomUUID(), kind, ...fields };
}

/** A tab with these panes in a grid, and the focus on the first. */
export function newTab(panes: readonly [Pane, ...Pane[]], fields: Partial<WorkspaceTab> = {}): WorkspaceTab {
  const splits = gridOf(panes.map(({ id }) => id));
  return { kind: 'panes', id: crypto.randomUUID(), splits, panes: [...panes], focusId: panes[0].id, ...fields };
}

export function findPane(id: string, state = useTabs.getState()): { tab: WorkspaceTab; pane: Pane } | undefined {
  for (const tab of workspaceTabs(state)) {
    const pane = tab.panes.find((other) => other.id === id);
    if (pane) return { tab, pane };
  }
  return undefined;
}

/** The pane that commands act on. A suspended tab has none. */
export function focusedPane(): { tab: WorkspaceTab; pane: Pane } | undefined {
  const tab = activeWorkspace();
  return tab && !tab.suspended ? findPane(tab.focusId) : undefined;
}

/** In reading order. `tab.panes` keeps its own order when panes are rearranged, so that their elements stay in place. */
export function panesInOrder({ splits, panes }: WorkspaceTab): Pane[] {
  return paneIdsIn(splits).flatMap((id) => panes.find((pane) => pane.id === id) ?? []);
}

/** The panes whose kind is not hidden, in reading order. A maximised pane covers the others, but does not hide them. */
export function shownPanes(tab: WorkspaceTab): Pane[] {
  return panesInOrder(tab).filter(({ kind }) => !tab.hiddenKinds?.includes(kind));
}

/** When each pane last had the focus, as a number that only grows. */
const focusTimes = new Map<string, number>();
let clock = 0;

useTabs.subscribe((state) => {
  for (const id of focusTimes.keys()) if (!findPane(id, state)) focusTimes.delete(id);
  const focusId = activeWorkspace(state)?.focusId;
  if (focusId) focusTimes.set(focusId, ++clock);
});

/** Of the shown panes that pass the test, the one that had the focus last. If none has had it, the last in order. */
export function recentPane(tab: WorkspaceTab | undefined, test: (pane: Pane) => boolean): Pane | undefined {
  const timeOf = ({ id }: Pane) => (id === tab?.focusId ? Number.MAX_SAFE_INTEGER : (focusTimes.get(id) ?? 0));
  return (tab ? shownPanes(tab) : [])
    .filter(test)
    .sort((a, b) => timeOf(a) - timeOf(b))
    .at(-1);
}

/**
 * Makes a tab consistent: its splits and its panes match, at least one pane is shown, and a shown pane has the focus.
 * Undefined if it has no pane left.
 */
export function normalised(tab: WorkspaceTab): WorkspaceTab | undefined {
  const splits = filterPanes(tab.splits, (id) => tab.panes.some((pane) => pane.id === id));
  if (!splits) return undefined;
  const ids = paneIdsIn(splits);
  const next = { ...tab, splits, panes: tab.panes.filter(({ id }) => ids.includes(id)) };
  if (shownPanes(next).length === 0) next.hiddenKinds = undefined;
  const focusId = recentPane(next, () => true)?.id ?? next.focusId;
  const maximised = tab.maximised && focusId === tab.focusId && shownPanes(next).length > 1;
  return { ...next, focusId, maximised: maximised || undefined };
}

export function focusPane(id: string): void {
  const tab = findPane(id)?.tab;
  if (tab && tab.focusId !== id) changeTab(tab.id, { focusId: id });
}

/** Shows a pane even if it is hidden or in another tab, and gives it the focus. */
export function revealPane(id: string): void {
  const { tab, pane } = findPane(id) ?? {};
  if (!tab || !pane) return;
  changeTab(tab.id, { focusId: id, hiddenKinds: tab.hiddenKinds?.filter((kind) => kind !== pane.kind) });
  useTabs.setState({ activeId: tab.id });
}

/** `change.state` is merged into the pane's state. */
export function changePane(id: string, change: Partial<Omit<Pane, 'id' | 'kind'>>): void {
  const { tab, pane } = findPane(id) ?? {};
  if (!tab || !pane) return;
  const changed = { ...pane, ...change, state: change.state ? { ...pane.state, ...change.state } : pane.state };
  changeTab(tab.id, { panes: tab.panes.map((other) => (other === pane ? changed : other)) });
}

function withPanes(tab: WorkspaceTab, added: WorkspaceTab, { id, side, share }: Placement): WorkspaceTab {
  if (tab.panes.length + added.panes.length > MAX_PANES_PER_TAB) {
    throw new HawserError('limit', `A tab holds at most ${MAX_PANES_PER_TAB} panes. Open another tab.`);
  }
  const index = tab.panes.findIndex((pane) => pane.id === id);
  const isBefore = side === 'left' || side === 'top';
  const place = isBefore ? Math.max(index, 0) : index + 1 || tab.panes.length;
  return {
    ...tab,
    splits: withAdded(tab.splits, id, side, added.splits, share),
    panes: tab.panes.toSpliced(place, 0, ...added.panes),
    focusId: added.focusId,
    maximised: undefined,
    hiddenKinds: tab.hiddenKinds?.filter((kind) => !added.panes.some((pane) => pane.kind === kind)),
  };
}

/** Adds one pane, or several side by side, and gives the first the focus. Fails if the tab is full. */
export function addPanes(tab: WorkspaceTab, panes: readonly [Pane, ...Pane[]], placement: Placement): void {
  changeTab(tab.id, withPanes(tab, newTab(panes), placement));
}

/** Puts another pane in the place of the pane `id`, and gives it the focus. */
export function replacePane(id: string, by: Pane): void {
  const tab = findPane(id)?.tab;
  if (!tab) return;
  const splits = mapPaneIds(tab.splits, (other) => (other === id ? by.id : other));
  changeTab(tab.id, { splits, panes: tab.panes.map((pane) => (pane.id === id ? by : pane)), focusId: by.id });
}

type Tabs = ReturnType<typeof useTabs.getState>;

function withTab(state: Tabs, tab: Tab): Tabs {
  return { ...state, tabs: state.tabs.map((other) => (other.id === tab.id ? tab : other)) };
}

/** If the focused pane goes, the focus passes to the one before it, or else the one after it. */
function withoutPanes(state: Tabs, tab: WorkspaceTab, ids: readonly string[]): Tabs {
  const order = shownPanes(tab).map(({ id }) => id);
  const index = order.indexOf(tab.focusId);
  const nearest = [...order.slice(0, index + 1).reverse(), ...order.slice(index)].find((id) => !ids.includes(id));
  const rest = normalised({
    ...tab,
    panes: tab.panes.filter(({ id }) => !ids.includes(id)),
    focusId: nearest ?? tab.focusId,
    maximised: tab.maximised && nearest === tab.focusId,
  });
  return rest ? withTab(state, rest) : withoutTab(state, tab.id);
}

/** Takes a pane out of the layout, with its tab if it is the last. To close one, use `closePane`. */
export function removePane(id: string): void {
  const tab = findPane(id)?.tab;
  if (tab) useTabs.setState((state) => withoutPanes(state, tab, [id]));
}

/** Moves panes of the tab `from` beside a pane of any tab, in one step, so that they are never absent from the layout. */
export function movePanes(from: WorkspaceTab, ids: readonly string[], to: Omit<Placement, 'share'>): void {
  const moved = normalised({ ...from, panes: from.panes.filter(({ id }) => ids.includes(id)) });
  const target = findPane(to.id)?.tab;
  if (!moved || !target || ids.includes(to.id)) return;
  const state = withoutPanes(useTabs.getState(), from, ids);
  const next = withPanes(findPane(to.id, state)?.tab ?? target, moved, to);
  const isSameTab = target.id === from.id;
  // A running pane must not be covered by the page that asks whether to connect.
  if (!from.suspended) next.suspended = undefined;
  useTabs.setState({ ...withTab(state, isSameTab ? { ...next, panes: from.panes } : next), activeId: target.id });
}

export function swapPanes({ id, splits }: WorkspaceTab, first: string, second: string): void {
  const swapped = mapPaneIds(splits, (pane) => (pane === first ? second : pane === second ? first : pane));
  changeTab(id, { splits: swapped });
}

/** Gives a pane a tab of its own, after its present one, and returns that tab. */
export function movePaneToNewTab(id: string): WorkspaceTab | undefined {
  const { tab, pane } = findPane(id) ?? {};
  if (!tab || !pane || tab.panes.length === 1) return tab;
  const own = newTab([pane], { suspended: tab.suspended });
  useTabs.setState((state) => ({
    tabs: withoutPanes(state, tab, [id]).tabs.toSpliced(state.tabs.indexOf(tab) + 1, 0, own),
    activeId: own.id,
    openerId: tab.id,
  }));
  return own;
}
