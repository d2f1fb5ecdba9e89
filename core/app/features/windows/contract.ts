import { z } from 'zod';
import { windowId } from '../../../store/layout-format.ts';
import { type StoredTab, tab } from '../../../store/tab-format.ts';
import { call } from '../../rpc/declare.ts';
import { point } from '../desktop/contract.ts';

export interface OtherWindow {
  id: string;
  /** False for the tabs that a closed browser tab, or the last run of browser mode, has left. */
  open: boolean;
  tabCount: number;
  /** Its active tab, or else its first, by which the user knows it. */
  mainTab?: StoredTab;
}

/** What the core asks of a page: to show a tab that was moved to it, or to close its tabs and then its window. */
export type WindowRequest = { type: 'addTab'; tab: StoredTab } | { type: 'close' };

/** A window is one of the desktop app, or a browser tab. Make these calls after `layout.read`. */
export const windowsContract = {
  calls: {
    /** Streams the other windows, now and after each change. */
    watch: call(z.void()).streams<OtherWindow[]>(),
    requests: call(z.void()).streams<WindowRequest>(),
    /** Reports that this window has the focus. */
    focused: call(z.void()),
    /** Adds a window, and returns its id. The desktop app opens it, at `at` if given; a browser has to open a tab. */
    add: call(z.strictObject({ at: point.optional() })).returns<string>(),
    /** Brings a window of the desktop app to the front. */
    show: call(z.strictObject({ windowId })),
    /** Gives a tab to another window. The caller then removes it, without closing its panes. */
    moveTab: call(z.strictObject({ tab, to: windowId })),
    /** Moves the tabs of a window that is not open into this one. */
    takeOver: call(z.strictObject({ windowId })),
    /** Closes this window of the desktop app. Any tabs that it still has move to another. */
    close: call(z.void()),
  },
};
