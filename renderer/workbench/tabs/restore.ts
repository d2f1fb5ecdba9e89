/** Restores the tabs: after a reload from `sessionStorage`, and after a restart from the stored layout. */
import type { StoredLayout } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { asSuspended, type Tab, useTabs } from '../layout/tabs.ts';
import { usableTab } from '../panes/lifecycle.ts';
import { tabKindOf } from '../registry/registry.ts';

const KEY = 'tabs';

function snapshot() {
  const { tabs, activeId } = useTabs.getState();
  return { tabs: tabs.map((tab) => tabKindOf(tab).serialize?.(tab) ?? tab), activeId };
}

/** Tabs that were opened in the meantime are kept, and stay active. */
function addRestoredTabs(layout: StoredLayout, convert = (tab: Tab) => tab) {
  useTabs.setState((now) => {
    const restored = layout.tabs
      .filter(({ id }) => !now.tabs.some((tab) => tab.id === id))
      .flatMap((tab) => usableTab(convert(tab)) ?? []);
    return {
      tabs: [...restored, ...now.tabs],
      activeId: now.activeId ?? restored.find(({ id }) => id === layout.activeId)?.id,
    };
  });
}

async function restoreStoredLayout(): Promise<void> {
  let shown: StoredLayout['tabs'] = [];
  core.on('app.startupSnapshot', ({ layout }) => {
    shown = layout.tabs;
    addRestoredTabs(layout, asSuspended);
  });
  const { tabs, activeId } = await core.call('layout.read');
  // Skip the tabs that were already restored from the early snapshot, because the user may have closed them since.
  addRestoredTabs({ tabs: tabs.filter(({ id }) => !shown.some((tab) => tab.id === id)), activeId }, asSuspended);
}

/** Restores the tabs, and then saves every change. A layout file that cannot be read is not overwritten. */
export async function restoreTabs(): Promise<void> {
  const session = sessionStorage.getItem(KEY);
  if (session) addRestoredTabs(JSON.parse(session));
  useTabs.subscribe(() => sessionStorage.setItem(KEY, JSON.stringify(snapshot())));
  if (!session) await restoreStoredLayout();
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
