/** Restores the tabs: after a reload from `sessionStorage`, and after a restart from the stored layout. */
import type { StoredLayout } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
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

/** Tabs that were opened in the meantime are kept, and stay active. */
function addRestoredTabs(
  layout: StoredLayout,
  mark: { suspended: true } | { restored: true },
  toolIds: readonly string[],
) {
  useTabs.setState((now) => {
    const restored = layout.tabs
      .filter(({ kind, id }) => (kind !== 'tool' || toolIds.includes(id)) && !now.tabs.some((tab) => tab.id === id))
      .map((tab) => withFocus(tab.kind === 'host' || tab.kind === 'editor' ? { ...tab, ...mark } : tab));
    return {
      tabs: [...restored, ...now.tabs],
      activeId: now.activeId ?? restored.find(({ id }) => id === layout.activeId)?.id,
    };
  });
}

async function restoreStoredLayout(toolIds: readonly string[]): Promise<void> {
  let shown: StoredLayout['tabs'] = [];
  core.on('app.firstLook', ({ layout }) => {
    shown = layout.tabs;
    addRestoredTabs(layout, { suspended: true }, toolIds);
  });
  const { tabs, activeId } = await core.call('layout.read');
  // Skip the tabs that were already restored from the early snapshot, because the user may have closed them since.
  addRestoredTabs(
    { tabs: tabs.filter(({ id }) => !shown.some((tab) => tab.id === id)), activeId },
    { suspended: true },
    toolIds,
  );
}

/** Restores the tabs, and then saves every change. A layout file that cannot be read is not overwritten. */
export async function restoreTabs(toolIds: readonly string[]): Promise<void> {
  const session = sessionStorage.getItem(KEY);
  if (session) addRestoredTabs(JSON.parse(session), { restored: true }, toolIds);
  useTabs.subscribe(() => sessionStorage.setItem(KEY, JSON.stringify(snapshot())));
  if (!session) await restoreStoredLayout(toolIds);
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
