/** Gets this window's tabs from the core, which keeps them across a reload and a restart, and reports each change. */
import type { WindowTabs } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import { rememberWindow } from '../../platform/bridge/socket.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { type Tab, useTabs } from '../layout/tabs.ts';
import { usableTab } from '../panes/lifecycle.ts';
import { tabKindOf } from '../registry/registry.ts';

/** A tab as the core is to keep it. */
export function serializeTab(tab: Tab): Tab {
  return tabKindOf(tab).serialize?.(tab) ?? tab;
}

/** Tabs that were opened in the meantime are kept, and stay active. */
function addRestoredTabs({ tabs, activeId }: WindowTabs) {
  useTabs.setState((now) => {
    const restored = tabs
      .filter(({ id }) => !now.tabs.some((tab) => tab.id === id))
      .flatMap((tab) => usableTab(tab) ?? []);
    return {
      tabs: [...restored, ...now.tabs],
      activeId: now.activeId ?? restored.find(({ id }) => id === activeId)?.id,
    };
  });
}

export async function restoreTabs(): Promise<void> {
  let shown: readonly Tab[] = [];
  core.on('app.startupSnapshot', ({ layout }) => {
    shown = layout.tabs;
    addRestoredTabs(layout);
  });
  const { windowId, tabs, activeId } = await core.call('layout.read');
  if (!hasDesktop) rememberWindow(windowId);
  // Skip the tabs that were already restored from the early snapshot, because the user may have closed them since.
  addRestoredTabs({ tabs: tabs.filter(({ id }) => !shown.some((tab) => tab.id === id)), activeId });

  let failing = false;
  function save() {
    const { tabs, activeId } = useTabs.getState();
    core.call('layout.save', { tabs: tabs.map(serializeTab), activeId }).then(
      () => (failing = false),
      (error) => {
        if (!failing) toastError(error);
        failing = true;
      },
    );
  }
  if (tabs.length > 0 || useTabs.getState().tabs.length > 0) save();
  useTabs.subscribe(save);
}
