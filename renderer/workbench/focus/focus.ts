/** Focus management: moving between areas of the window, entering a tab, and recovering when the focus is lost. */
import { Focus } from 'lucide-react';
import type { Command } from '../../platform/commands/commands.ts';
import { isDialogOpen } from '../../platform/ui/input/focus-guards.ts';

/** File lists, terminals and editors. They use the Tab key themselves, so it cannot move the focus out of them. */
const WORK_AREAS = '[role=grid], [data-scope=terminal] textarea, [data-scope=editor] [contenteditable]';
/** The active tab, or the start screen. */
const CONTENT = '[role=tabpanel]:not([inert]), [data-start]';
/** The areas outside the content, such as the sidebar, the tab strip and toasts. */
const OUTER_AREAS = '[data-area], [role=tablist], [role=alertdialog]';
/** What to focus when entering an area, in order of preference. */
const ENTRY_POINTS = [WORK_AREAS, '[role=row][tabindex="0"], [role=tab][tabindex="0"]', 'input, button:enabled'];

/** The work area that last had the focus, by tab panel. */
const lastWorkAreas = new WeakMap<Element, HTMLElement>();

const isUsable = (element: Element) => element.isConnected && !element.closest('[inert], :disabled');

function usable(selector: string, within: ParentNode = document): HTMLElement[] {
  return [...within.querySelectorAll<HTMLElement>(selector)].filter(isUsable);
}

function lastWorkAreaIn(panel: Element): HTMLElement | undefined {
  const last = lastWorkAreas.get(panel);
  return last && isUsable(last) ? last : undefined;
}

/** In a tab without a work area the panel itself is focused, not a button that a stray Enter would press. */
export function focusContent(): void {
  const [content] = usable(CONTENT);
  if (!content) return;
  const [first] = usable(content.role === 'tabpanel' ? WORK_AREAS : 'input', content);
  const [pane] = usable('[data-pane-id][data-focused=true]', content);
  const [inPane] = pane ? usable(WORK_AREAS, pane) : [];
  (inPane ?? lastWorkAreaIn(content) ?? first ?? content).focus({ preventScroll: true });
}

export function focusInPane(id: string): void {
  const [pane] = usable(`[data-pane-id="${id}"]`);
  if (pane) usable(WORK_AREAS, pane)[0]?.focus({ preventScroll: true });
}

function stepFocus(step: 1 | -1): void {
  const areas = usable(`${OUTER_AREAS}, ${CONTENT}, ${WORK_AREAS}`).filter(
    (area) => !area.querySelector(WORK_AREAS) || area.matches(OUTER_AREAS),
  );
  const focused = document.activeElement ?? document.body;
  const own = areas.findLastIndex((area) => area.contains(focused));
  const passed = areas.findLastIndex(
    (area) => area.compareDocumentPosition(focused) & Node.DOCUMENT_POSITION_FOLLOWING,
  );
  // If the focus is between two areas, as in a pane's toolbar, a step back goes to the area just before it.
  const place = own >= 0 ? own + step : passed + Math.max(step, 0);
  const area = areas.at(place % areas.length);
  if (!area) return;
  if (area.matches(CONTENT)) focusContent();
  else (ENTRY_POINTS.flatMap((entrance) => usable(entrance, area))[0] ?? area).focus();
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
 * When the focused control is removed, disabled or hidden, key presses go nowhere. This moves the focus to the
 * control's area if that is focusable, and otherwise to the content.
 */
export function recoverLostFocus(): void {
  let focusedElement: HTMLElement | undefined;
  let area: HTMLElement | null = null;
  let frame = 0;

  function recover() {
    const { activeElement, body } = document;
    const dropped = activeElement === body || activeElement === focusedElement;
    if (!focusedElement || isUsable(focusedElement) || !dropped || isDialogOpen()) return;
    if (area && isUsable(area)) area.focus({ preventScroll: true });
    else focusContent();
  }

  // Wait two frames, because a closing dialog restores the focus in the next frame and takes precedence.
  const observer = new MutationObserver(() => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => {
      frame = requestAnimationFrame(recover);
    });
  });

  document.addEventListener('focusin', ({ target }) => {
    if (!(target instanceof HTMLElement)) return;
    focusedElement = target;
    if (target.closest('main')) area = target.closest('[data-area][tabindex]');
    const panel = target.closest('[role=tabpanel]');
    if (panel && target.matches(WORK_AREAS)) lastWorkAreas.set(panel, target);
    // Only the element and its ancestors are observed, so that a terminal's output triggers nothing.
    observer.disconnect();
    for (let node: Element | null = target; node; node = node.parentElement) {
      observer.observe(node, { childList: node !== target, attributeFilter: ['inert', 'disabled'] });
    }
  });
}
