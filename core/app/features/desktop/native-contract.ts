/** What the core asks of Electron's main thread: the `desktop.*` calls, each with its window, and more. */
import { z } from 'zod';
import { call } from '../../rpc/declare.ts';
import { desktopContract, type MenuBarItem, point } from './contract.ts';

const { calls } = desktopContract;
const inWindow = { windowId: z.string() };
const window = z.strictObject(inWindow);

export const nativeContract = {
  calls: {
    ...calls,
    choose: call(calls.choose.schema.extend(inWindow)).returns<string[]>(),
    startDrag: call(calls.startDrag.schema.extend(inWindow)),
    setMenu: call(calls.setMenu.schema.extend(inWindow)).returns<MenuBarItem[]>(),
    runMenuItem: call(calls.runMenuItem.schema.extend(inWindow)),
    menuChoices: call(window).streams<string>(),
    /** Brings the window to the front, or opens it, at the point `at` if that is given. */
    showWindow: call(window.extend({ at: point.optional() })),
    /** Closes the window without asking. */
    closeWindow: call(window),
  },
};
