/** Brings the tabs back after a reload, from the window's own memory, and after a restart, from the stored file. */
import type { StoredLayout } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/toasts.ts';
import { terminalsIn } from '../layout/splits.ts';
import { hasTerminals, type Tab, useTabs } from '../layout/tabs.ts';
import { tabKindOf } from '../registry/registry.ts';

const KEY = 'tabs';

function snapshot() {
  const { tabs, activeId } = useTabs.getState();
  return { tabs: tabs.map((tab) => tabKindOf(tab).serialize?.(tab) ?? tab), activeId };
}

function withFocus(tab: Tab): Tab {
  if (!hasTerminals(tab)) return tab;
  const all = terminalsIn(tab.splits);
  return all.includes(tab.focusId) ? tab : { ...tab, focusId: all[0] ?? tab.id };
}

/** Whatever has been opened in the meantime stays, and stays in front. */
function bringBack(layout: StoredLayout, mark: { asleep: true } | { restored: true }, toolIds: readonly string[]) {
  useTabs.setState((now) => {
    const back = layout.tabs
      .filter(({ kind, id }) => (kind !== 'tool' || toolIds.includes(id)) && !now.tabs.some((tab) => tab.id === id))
      .map((tab) => withFocus(tab.kind === 'host' || tab.kind === 'editor' ? { ...tab, ...mark } : tab));
    return {
      tabs: [...back, ...now.tabs],
      activeId: now.activeId ?? back.find(({ id }) => id === layout.activeId)?.id,
    };
  });
}

async function bringBackStored(toolIds: readonly string[]): Promise<void> {
  let shown: StoredLayout['tabs'] = [];
  core.on('app.firstLook', ({ layout }) => {
    shown = layout.tabs;
    bringBack(layout, { asleep: true }, toolIds);
  });
  const { tabs, activeId } = await core.call('layout.read');
  // One that has been shown may have been closed since.
  bringBack(
    { tabs: tabs.filter(({ id }) => !shown.some((tab) => tab.id === id)), activeId },
    { asleep: true },
    toolIds,
  );
}

/** From then on it keeps every change. A file that cannot be read is not written over. */
export async function restoreTabs(toolIds: readonly string[]): Promise<void> {
  const kept = sessionStorage.getItem(KEY);
  if (kept) bringBack(JSON.parse(kept), { restored: true }, toolIds);
  useTabs.subscribe(() => sessionStorage.setItem(KEY, JSON.stringify(snapshot())));
  if (!kept) await bringBackStored(toolIds);
  let failing = false;
  function save() {
    core.call('layout.save', snapshot()).then(
      () => (failing = false),
      (error) => {
        if (!failing) toastError(error);
        failing = true;
      },
    );
  }
  if (useTabs.getState().tabs.length > 0) save();
  useTabs.subscribe(save);
}
