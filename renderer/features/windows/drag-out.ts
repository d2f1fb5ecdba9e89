/** Dragging a tab out of a window of the desktop app: onto another window, or onto the desktop for a new one. */
import { core } from '../../platform/bridge/core.ts';
import { dismissToast, toast, toastError } from '../../platform/ui/feedback/toasts.ts';
import { useTabs } from '../../workbench/layout/tabs.ts';
import { moveTabTo, useWindows } from './windows.ts';

const HINT = 'Release the tab over another window to move it there, or anywhere else for a new window.';
/** Overshooting the tab strip onto the title bar while reordering tabs must not open a window. */
const MARGIN_PX = 48;

function isOutside({ clientX: x, clientY: y }: PointerEvent): boolean {
  return x < -MARGIN_PX || y < -MARGIN_PX || x > innerWidth + MARGIN_PX || y > innerHeight + MARGIN_PX;
}

async function drop(tabId: string, { screenX, screenY }: PointerEvent): Promise<void> {
  const at = { x: Math.round(screenX), y: Math.round(screenY) };
  const windowId = await core.call('desktop.windowAt', at);
  if (windowId && useWindows.getState().others.some(({ id }) => id === windowId)) await moveTabTo(tabId, { windowId });
  // The only tab of a window has a window of its own already.
  else if (useTabs.getState().tabs.length > 1) await moveTabTo(tabId, { at });
}

function followDrag(tabId: string): void {
  const controller = new AbortController();
  const options = { signal: controller.signal, capture: true };
  let wasOutside = false;

  function end() {
    controller.abort();
    dismissToast(HINT);
  }
  function onMove(event: PointerEvent) {
    if (event.buttons === 0) return end();
    if (isOutside(event) === wasOutside) return;
    wasOutside = !wasOutside;
    if (wasOutside) toast(HINT);
    else dismissToast(HINT);
  }
  function onRelease(event: PointerEvent) {
    end();
    if (isOutside(event)) drop(tabId, event).catch(toastError);
  }

  window.addEventListener('pointermove', onMove, options);
  window.addEventListener('pointerup', onRelease, options);
  window.addEventListener('pointercancel', end, options);
  window.addEventListener('keydown', ({ key }) => key === 'Escape' && end(), options);
}

export function watchTabDrags(): void {
  window.addEventListener('pointerdown', ({ target, button }) => {
    const tabId = target instanceof Element && target.closest<HTMLElement>('[data-tab-id]')?.dataset.tabId;
    if (tabId && button === 0) followDrag(tabId);
  });
}
