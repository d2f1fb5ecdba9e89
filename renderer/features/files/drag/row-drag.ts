/** Dragging rows, by pointer events: the browser's own drag could not say "Upload 2 items to releases" as it goes. */
import { isMac } from '../../../platform/commands/commands.ts';
import { DRAG_STARTS_PX } from '../../../platform/ui/measures.ts';
import { toastError } from '../../../platform/ui/toasts.ts';
import { obstacle, send } from '../copying.ts';
import { verbFor } from '../model/locations.ts';
import { chosenRows, nameRows, type Pane } from '../pane.ts';
import { placeOfTarget, scrollNear, showDrag, targetAt } from './drag.ts';
import { dragOut } from './drag-out.ts';

type Modifiers = Pick<MouseEvent, 'shiftKey' | 'ctrlKey' | 'altKey' | 'metaKey'>;

/** Within a pane a drag moves, and to anywhere else it copies. The system's usual keys turn either into the other. */
function moves(withinPane: boolean, keys: Modifiers): boolean {
  if (isMac ? keys.altKey : keys.ctrlKey) return false;
  return withinPane || keys.shiftKey || (isMac && keys.metaKey);
}

function drag(pane: Pane, start: PointerEvent): void {
  const load = { host: pane.getState().host, rows: chosenRows(pane) };
  if (load.rows.length === 0) return;
  const over = new AbortController();
  const options = { signal: over.signal, capture: true };
  let { clientX: x, clientY: y } = start;
  let keys: Modifiers = start;
  let outside: ReturnType<typeof dragOut> | undefined;

  function aim() {
    const found = targetAt(x, y, aim);
    const blocked = found?.path !== undefined && obstacle(load, { host: found.host, path: found.path });
    const target = blocked ? undefined : found;
    const move = moves(target?.pane === pane && target.host === load.host, keys);
    const what = nameRows(load.rows);
    const text = target ? `${verbFor(load.host, target.host, move)} ${what} to ` : what;
    showDrag({ target, label: { x, y, text, strong: target?.name } });
    return { target, move };
  }

  function end() {
    over.abort();
    outside?.abandon();
    showDrag();
  }

  function onMove(event: PointerEvent) {
    // The release went to another window.
    if (event.buttons === 0) return end();
    ({ clientX: x, clientY: y } = event);
    keys = event;
    if (x < 0 || y < 0 || x >= innerWidth || y >= innerHeight) outside ??= dragOut(pane, load.rows, end);
    else {
      outside?.abandon();
      outside = undefined;
    }
    aim();
  }

  function onKey(event: KeyboardEvent) {
    event.preventDefault();
    event.stopPropagation();
    keys = event;
    if (event.key === 'Escape') end();
    else aim();
  }

  function onUp(event: PointerEvent) {
    keys = event;
    const { target, move } = aim();
    outside?.released();
    end();
    if (target)
      placeOfTarget(target)
        .then((to) => send(load, to, move))
        .catch(toastError);
  }

  function eachFrame() {
    if (over.signal.aborted) return;
    if (scrollNear(x, y)) aim();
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
    if (Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < DRAG_STARTS_PX) return;
    decided.abort();
    drag(pane, event);
  });
  on('pointerup', () => {
    decided.abort();
    onClick();
  });
  on('pointercancel', () => decided.abort());
}
