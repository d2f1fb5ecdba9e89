/**
 * Drags rows using pointer events, because native drag and drop cannot update a label such as "Upload 2 items to
 * releases".
 */

import { core } from '../../../platform/bridge/core.ts';
import { hasDesktop } from '../../../platform/bridge/desktop.ts';
import { isMac } from '../../../platform/commands/commands.ts';
import { toast, toastError } from '../../../platform/ui/feedback/toasts.ts';
import { DRAG_THRESHOLD_PX } from '../../../platform/ui/measures.ts';
import { downloadTo, send, transferBlocker } from '../copying.ts';
import { verbFor } from '../model/locations.ts';
import type { Row } from '../model/rows.ts';
import { describeRows, type Pane, runTask, selectedRows } from '../pane.ts';
import { resolveDropTarget, scrollNear, showDrag, targetAt } from './drag.ts';

type Modifiers = Pick<MouseEvent, 'shiftKey' | 'ctrlKey' | 'altKey' | 'metaKey'>;

/** A drag moves within a pane and copies elsewhere. The platform's usual modifier keys override that. */
function moves(withinPane: boolean, keys: Modifiers): boolean {
  if (isMac ? keys.altKey : keys.ctrlKey) return false;
  return withinPane || keys.shiftKey || (isMac && keys.metaKey);
}

/**
 * Handles a drag that has left the window. The desktop accepts only local files, so remote ones are first downloaded
 * while the button is held. `onHandOver` is called when the desktop takes over the drag.
 */
function dragOut(pane: Pane, rows: readonly Row[], onHandOver: () => void) {
  const { host } = pane.getState();
  const abandoned = new AbortController();
  const paths = rows.map((row) => row.key);

  const fetch = (from: string) =>
    runTask(pane, `Fetching ${describeRows(rows)}. Keep holding…`, (stopped) => {
      stopped.addEventListener('abort', () => abandoned.abort());
      return core.call('staging.fetch', { host: from, paths }, { signal: abandoned.signal });
    });

  async function handOver() {
    const local = host ? await fetch(host) : paths;
    if (abandoned.signal.aborted) return;
    onHandOver();
    await core.call('desktop.startDrag', { paths: local });
  }

  if (hasDesktop) handOver().catch(toastError);
  return {
    abandon: () => abandoned.abort(),
    /** The button was released before the desktop took over the drag. */
    released() {
      const why = hasDesktop
        ? 'The drag ended before the download did.'
        : 'Files cannot be dragged out of a browser tab.';
      toast(why, { action: { label: host ? 'Download to…' : 'Copy to…', run: () => downloadTo(host, rows) } });
    },
  };
}

function drag(pane: Pane, start: PointerEvent): void {
  const files = { host: pane.getState().host, rows: selectedRows(pane) };
  if (files.rows.length === 0) return;
  const over = new AbortController();
  const options = { signal: over.signal, capture: true };
  let { clientX: x, clientY: y } = start;
  let keys: Modifiers = start;
  let outside: ReturnType<typeof dragOut> | undefined;

  function updateTarget() {
    const found = targetAt(x, y, updateTarget);
    const blocked = found?.path !== undefined && transferBlocker(files, { host: found.host, path: found.path });
    const target = blocked ? undefined : found;
    const move = moves(target?.pane === pane && target.host === files.host, keys);
    const what = describeRows(files.rows);
    const text = target ? `${verbFor(files.host, target.host, move)} ${what} to ` : what;
    showDrag({ target, label: { x, y, text, strong: target?.name } });
    return { target, move };
  }

  function end() {
    over.abort();
    outside?.abandon();
    showDrag();
  }

  function onMove(event: PointerEvent) {
    // The button was released over another window.
    if (event.buttons === 0) return end();
    ({ clientX: x, clientY: y } = event);
    keys = event;
    if (x < 0 || y < 0 || x >= innerWidth || y >= innerHeight) outside ??= dragOut(pane, files.rows, end);
    else {
      outside?.abandon();
      outside = undefined;
    }
    updateTarget();
  }

  function onKey(event: KeyboardEvent) {
    event.preventDefault();
    event.stopPropagation();
    keys = event;
    if (event.key === 'Escape') end();
    else updateTarget();
  }

  function onUp(event: PointerEvent) {
    keys = event;
    const { target, move } = updateTarget();
    outside?.released();
    end();
    if (target)
      resolveDropTarget(target)
        .then((to) => send(files, to, move))
        .catch(toastError);
  }

  function eachFrame() {
    if (over.signal.aborted) return;
    if (scrollNear(x, y)) updateTarget();
    requestAnimationFrame(eachFrame);
  }

  window.addEventListener('pointermove', onMove, options);
  window.addEventListener('pointerup', onUp, options);
  window.addEventListener('pointercancel', end, options);
  window.addEventListener('keydown', onKey, options);
  window.addEventListener('keyup', onKey, options);
  eachFrame();
  onMove(start);
}

/** After a press on a row: drags the selection if the pointer moves away, and calls `onClick` if it does not. */
export function watchForDrag(pane: Pane, press: PointerEvent, onClick: () => void): void {
  const decided = new AbortController();
  const on = (type: 'pointermove' | 'pointerup' | 'pointercancel', listener: (event: PointerEvent) => void) =>
    window.addEventListener(type, listener, { signal: decided.signal });
  on('pointermove', (event) => {
    if (Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < DRAG_THRESHOLD_PX) return;
    decided.abort();
    drag(pane, event);
  });
  on('pointerup', () => {
    decided.abort();
    onClick();
  });
  on('pointercancel', () => decided.abort());
}
