import { setTimeout } from 'node:timers/promises';
import type { StoredTab } from '../../../store/tab-format.ts';
import { HawserError } from '../../../wire/errors.ts';
import type { Context } from '../../context.ts';
import { sendLatest } from '../../rpc/latest.ts';
import { type Caller, service, untilCancelled } from '../../rpc/service.ts';
import { type OtherWindow, type WindowRequest, windowsContract } from './contract.ts';

/** A page that does not acknowledge a request within this time is taken to hang. */
const UNRESPONSIVE_MS = 5000;

/** Opens and closes windows, and moves tabs between them. */
export function createWindowManager({ layout, windows, desktop }: Pick<Context, 'layout' | 'windows' | 'desktop'>) {
  const pages = new Map<string, Caller<WindowRequest>>();
  /** A failure is reported by the pages' own saves, which follow each of these changes. */
  const store = () => layout.write().catch(() => {});
  windows.changed.on(() => layout.changed.emit());

  function othersOf(windowId: string): OtherWindow[] {
    return layout.windows
      .filter(({ id, tabs }) => id !== windowId && (windows.hasPage(id) || (tabs.length > 0 && !windows.isOpen(id))))
      .map(({ id, tabs, activeId }) => ({
        id,
        open: windows.hasPage(id),
        tabCount: tabs.length,
        mainTab: tabs.find((tab) => tab.id === activeId) ?? tabs[0],
      }));
  }

  /** No shell is left without a pane: the tabs that the page has not closed move to the last focused other window. */
  async function close(windowId: string): Promise<void> {
    const others = layout.windows.filter(({ id }) => id !== windowId && windows.isOpen(id)).map(({ id }) => id);
    const heir = windows.lastFocusedOf(others);
    if (heir !== undefined && layout.has(windowId)) {
      layout.merge(windowId, heir);
      windows.closed(windowId);
      void store();
    }
    await desktop?.call('desktop.closeWindow', { windowId });
  }

  return {
    /** Takes the id of the window that the desktop app has opened first, and returns those that it should open too. */
    async otherWindows(firstId: string): Promise<string[]> {
      await layout.loaded;
      layout.open(firstId);
      const ids = layout.windows.map(({ id }) => id);
      for (const id of ids) windows.opened(id);
      windows.focus(firstId);
      return ids.filter((id) => id !== firstId);
    },

    async askToCloseWindow(windowId: string): Promise<void> {
      const taken = pages.get(windowId)?.send({ type: 'close' });
      if (!(await Promise.race([taken, setTimeout(UNRESPONSIVE_MS, false, { ref: false })]))) await close(windowId);
    },

    service: service(windowsContract, {
      watch: (_, caller) => sendLatest(caller, layout.changed, () => othersOf(caller.view.windowId)),

      requests(_, caller) {
        const { windowId } = caller.view;
        const sending = new Set<StoredTab>();
        async function deliver(tab: StoredTab) {
          sending.add(tab);
          if (await caller.send({ type: 'addTab', tab })) layout.arrived(windowId, tab);
          sending.delete(tab);
        }
        function deliverAll() {
          for (const tab of layout.arrivingIn(windowId)) if (!sending.has(tab)) void deliver(tab);
        }
        pages.set(windowId, caller);
        const stop = layout.changed.on(deliverAll);
        deliverAll();
        return untilCancelled(caller, () => {
          stop();
          if (pages.get(windowId) === caller) pages.delete(windowId);
        });
      },

      focused: (_, { view }) => windows.focus(view.windowId),

      async add({ at }) {
        const windowId = layout.add();
        if (!desktop) return windowId;
        windows.opened(windowId);
        void store();
        await desktop.call('desktop.showWindow', { windowId, at });
        return windowId;
      },

      async show({ windowId }) {
        if (windows.isOpen(windowId)) await desktop?.call('desktop.showWindow', { windowId });
      },

      moveTab({ tab, to }, { view }) {
        if (to === view.windowId) throw new HawserError('invalid-input', 'The tab is in that window already.');
        layout.move([tab], view.windowId, to);
        void store();
      },

      takeOver({ windowId }, { view }) {
        if (windows.isOpen(windowId))
          throw new HawserError('invalid-input', 'That window is open again, with its tabs.');
        layout.merge(windowId, view.windowId);
        void store();
      },

      close(_, { view }) {
        if (!desktop) throw new HawserError('unsupported', 'Only the browser can close one of its tabs.');
        return close(view.windowId);
      },
    }),
  };
}
