/** Where the focus goes: from one area of the window to the next, into a tab, and when what had it is gone. */
import { Focus } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { isDialogOpen } from '../../platform/ui/focus-guards.ts';

/** These have their own use for Tab, so it cannot lead out of them. */
const WORKPLACES = '[role=grid], [data-scope=terminal] textarea, [data-scope=editor] [contenteditable]';
/** The tab that is showing, or the start screen. */
const CONTENT = '[role=tabpanel]:not([inert]), [data-start]';
/** What lies around the content. */
const SURROUNDINGS = '[data-area], [role=tablist], [role=alertdialog]';
/** Where an area is entered, best first. */
const ENTRANCES = [WORKPLACES, '[role=row][tabindex="0"], [role=tab][tabindex="0"]', 'input, button:enabled'];

/** By tab panel. */
const lastWorkplaces = new WeakMap<Element, HTMLElement>();

const isUsable = (element: Element) => element.isConnected && !element.closest('[inert], :disabled');

function usable(selector: string, within: ParentNode = document): HTMLElement[] {
  return [...within.querySelectorAll<HTMLElement>(selector)].filter(isUsable);
}

export function lastWorkplaceIn(panel: Element): HTMLElement | undefined {
  const last = lastWorkplaces.get(panel);
  return last && isUsable(last) ? last : undefined;
}

/** In a tab with no workplace the panel takes the focus, since a stray Enter would press a button. */
export function focusContent(): void {
  const [content] = usable(CONTENT);
  if (!content) return;
  const [first] = usable(content.role === 'tabpanel' ? WORKPLACES : 'input', content);
  const [terminal] = usable('[data-current=true] [data-scope=terminal] textarea', content);
  (lastWorkplaceIn(content) ?? terminal ?? first ?? content).focus({ preventScroll: true });
}

function stepFocus(step: 1 | -1): void {
  const areas = usable(`${SURROUNDINGS}, ${CONTENT}, ${WORKPLACES}`).filter(
    (area) => !area.querySelector(WORKPLACES) || area.matches(SURROUNDINGS),
  );
  const focused = document.activeElement ?? document.body;
  const own = areas.findLastIndex((area) => area.contains(focused));
  const passed = areas.findLastIndex(
    (area) => area.compareDocumentPosition(focused) & Node.DOCUMENT_POSITION_FOLLOWING,
  );
  // From between two areas, such as a pane's toolbar, the one before is a step back.
  const place = own >= 0 ? own + step : passed + Math.max(step, 0);
  const area = areas.at(place % areas.length);
  if (!area) return;
  if (area.matches(CONTENT)) focusContent();
  else (ENTRANCES.flatMap((entrance) => usable(entrance, area))[0] ?? area).focus();
}

export const nextAreaCommand: Command = {
  id: 'focus.next',
  title: 'Focus the next area',
  group: 'View',
  icon: Focus,
  keys: ['App+J'],
  run: () => stepFocus(1),
};

const previousAreaCommand: Command = {
  id: 'focus.previous',
  title: 'Focus the previous area',
  group: 'View',
  icon: Focus,
  keys: ['App+M'],
  macKeys: ['Mod+Shift+J'],
  run: () => stepFocus(-1),
};

export const focusCommands = [nextAreaCommand, previousAreaCommand];

/**
 * A control that is removed, disabled or hidden drops the focus, and the keys then reach nothing. This hands it to the
 * area that the control was in, if that takes the focus, and otherwise to the content.
 */
export function keepFocus(): void {
  let holder: HTMLElement | undefined;
  let area: HTMLElement | null = null;
  let frame = 0;

  function recover() {
    const { activeElement, body } = document;
    const dropped = activeElement === body || activeElement === holder;
    if (!holder || isUsable(holder) || !dropped || isDialogOpen()) return;
    if (area && isUsable(area)) area.focus({ preventScroll: true });
    else focusContent();
  }

  // A dialog that closes hands the focus back in the next frame, and comes first.
  const observer = new MutationObserver(() => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => {
      frame = requestAnimationFrame(recover);
    });
  });

  document.addEventListener('focusin', ({ target }) => {
    if (!(target instanceof HTMLElement)) return;
    holder = target;
    if (target.closest('main')) area = target.closest('[data-area][tabindex]');
    const panel = target.closest('[role=tabpanel]');
    if (panel && target.matches(WORKPLACES)) lastWorkplaces.set(panel, target);
    // Only its ancestors are watched, so that a terminal's output costs nothing.
    observer.disconnect();
    for (let node: Element | null = target; node; node = node.parentElement) {
      observer.observe(node, { childList: node !== target, attributeFilter: ['inert', 'disabled'] });
    }
  });
}
