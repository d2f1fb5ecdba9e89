/** Rearranges panes by dragging a pane's header, or a whole tab, onto another pane or onto the tab strip. */
import { create } from 'zustand';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { DRAG_THRESHOLD_PX, TAB_OPENS_MS } from '../../platform/ui/measures.ts';
import { findPane, movePanes, movePaneToNewTab, swapPanes } from '../layout/panes.ts';
import type { Side } from '../layout/splits.ts';
import { findTab, hasPanes, showTab } from '../layout/tabs.ts';

/** The middle of a pane swaps the two. Its edges put the dragged panes on that side. */
type DropTarget = { paneId: string; zone: Side | 'middle' } | { tabId: string } | 'new tab';

/** The middle of a pane begins at this fraction of its size from each edge. */
const EDGE_SHARE = 0.3;

export const usePaneDrag = create<{ draggedIds?: readonly string[]; target?: DropTarget }>(() => ({}));

function zoneAt(box: DOMRect, { clientX, clientY }: PointerEvent, canSwap: boolean): Side | 'middle' {
  const [left, top] = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
  const distances: [Side, number][] = [
    ['left', left],
    ['right', 1 - left],
    ['top', top],
    ['bottom', 1 - top],
  ];
  const [side, distance] = distances.reduce((nearest, edge) => (edge[1] < nearest[1] ? edge : nearest));
  return canSwap && distance > EDGE_SHARE ? 'middle' : side;
}

/** The pane under the pointer, if it is not one of the dragged panes. */
export function paneTargetAt(event: PointerEvent, draggedIds: readonly string[]): DropTarget | undefined {
  const element = document.elementFromPoint(event.clientX, event.clientY)?.closest<HTMLElement>('[data-pane-id]');
  const paneId = element?.dataset.paneId;
  if (!element || !paneId || draggedIds.length === 0 || draggedIds.includes(paneId)) return undefined;
  const canSwap = findPane(paneId)?.tab === findPane(draggedIds[0] ?? '')?.tab;
  return { paneId, zone: zoneAt(element.getBoundingClientRect(), event, canSwap) };
}

function stripTargetAt({ clientX, clientY }: PointerEvent): DropTarget | undefined {
  const element = document.elementFromPoint(clientX, clientY);
  const tab = findTab(element?.closest<HTMLElement>('[data-tab-id]')?.dataset.tabId);
  if (tab) return hasPanes(tab) && !tab.suspended ? { tabId: tab.id } : undefined;
  return element?.closest('[data-tab-strip]') ? 'new tab' : undefined;
}

function drop(draggedIds: readonly string[], target: DropTarget): void {
  const [first = ''] = draggedIds;
  const from = findPane(first)?.tab;
  if (!from) return;
  if (target === 'new tab') movePaneToNewTab(first);
  else if ('tabId' in target) {
    const tab = findTab(target.tabId);
    if (tab && tab !== from && hasPanes(tab)) movePanes(from, draggedIds, { id: tab.focusId, side: 'right' });
  } else if (target.zone === 'middle') swapPanes(from, first, target.paneId);
  else movePanes(from, draggedIds, { id: target.paneId, side: target.zone });
}

/**
 * Follows the pointer after a press. Once it has moved far enough to be a drag, `targetAt` says at each move where the
 * panes would land. Escape cancels. `onEnd` gets the release of the button, unless the drag was cancelled.
 */
export function watchPaneDrag(
  press: Pick<PointerEvent, 'clientX' | 'clientY'>,
  draggedIds: readonly string[],
  targetAt: (event: PointerEvent) => DropTarget | undefined,
  onEnd?: (release?: PointerEvent) => void,
): void {
  const controller = new AbortController();
  const options = { signal: controller.signal, capture: true };
  let dragging = false;

  function end(release?: PointerEvent) {
    const { target } = usePaneDrag.getState();
    controller.abort();
    usePaneDrag.setState({ draggedIds: undefined, target: undefined });
    onEnd?.(dragging ? release : undefined);
    try {
      if (release && target) drop(draggedIds, target);
    } catch (error) {
      toastError(error);
    }
  }

  function onMove(event: PointerEvent) {
    // The button was released over another window.
    if (event.buttons === 0) return end();
    dragging ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) >= DRAG_THRESHOLD_PX;
    if (dragging) usePaneDrag.setState({ draggedIds, target: targetAt(event) });
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== 'Escape' || !dragging) return;
    event.preventDefault();
    event.stopPropagation();
    end();
  }

  window.addEventListener('pointermove', onMove, options);
  window.addEventListener('pointerup', end, options);
  window.addEventListener('pointercancel', () => end(), options);
  window.addEventListener('keydown', onKeyDown, options);
}

/** Drags one pane by its header. Resting on a tab shows that tab, so that the pane can be placed in it. */
export function watchHeaderDrag(press: Pick<PointerEvent, 'clientX' | 'clientY'>, paneId: string): void {
  let hovered: { tabId: string; timer: ReturnType<typeof setTimeout> } | undefined;
  function hover(tabId: string | undefined) {
    if (tabId === hovered?.tabId) return;
    clearTimeout(hovered?.timer);
    hovered = tabId === undefined ? undefined : { tabId, timer: setTimeout(showTab, TAB_OPENS_MS, tabId) };
  }
  function targetAt(event: PointerEvent) {
    const target = paneTargetAt(event, [paneId]) ?? stripTargetAt(event);
    hover(typeof target === 'object' && 'tabId' in target ? target.tabId : undefined);
    return target;
  }
  watchPaneDrag(press, [paneId], targetAt, () => hover(undefined));
}
