import type { PointerEvent as Press } from 'react';
import { DRAG_STARTS_PX } from '../../platform/ui/measures.ts';
import { moveTab } from '../layout/tabs.ts';

/** After a press on a tab: it changes places with each tab whose middle the pointer passes. */
export function watchForTabDrag(id: string, { currentTarget: own, clientX: start, button }: Press<HTMLElement>): void {
  if (button !== 0) return;
  const over = new AbortController();
  function end() {
    over.abort();
    own.removeAttribute('data-dragged');
  }
  function onMove({ clientX: x, buttons }: PointerEvent) {
    if (buttons === 0) return end();
    if (!own.hasAttribute('data-dragged') && Math.abs(x - start) < DRAG_STARTS_PX) return;
    own.setAttribute('data-dragged', '');
    const all = [...(own.parentElement?.children ?? [])];
    const before = all.filter((tab) => {
      const { left, width } = tab.getBoundingClientRect();
      return tab !== own && left + width / 2 < x;
    });
    moveTab(id, before.length - all.indexOf(own));
    own.scrollIntoView({ inline: 'nearest', block: 'nearest' });
  }
  window.addEventListener('pointermove', onMove, over);
  window.addEventListener('pointerup', end, over);
  window.addEventListener('pointercancel', end, over);
}
