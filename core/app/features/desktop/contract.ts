/** What only the desktop app can do. In browser mode each of these fails with `unsupported`. */
import { z } from 'zod';
import { call } from '../../rpc/declare.ts';
import { path } from '../files/path-schema.ts';

const title = z.string().max(200).optional();
const picker = z.enum(['file', 'folder', 'save']);

/** Several times the number of commands that the renderer has. */
const MAX_COMMANDS = 500;
const word = z.string().max(200);
const modifier = z.boolean();
const menuCommand = z.strictObject({
  id: word,
  title: word,
  group: word,
  // The key comes from the user's settings file. Any string is accepted, so that an odd one cannot break the menus.
  chord: z.strictObject({ key: z.string(), ctrl: modifier, alt: modifier, shift: modifier, meta: modifier }).optional(),
  enabled: z.boolean(),
});

/** A point of the screen. */
export const point = z.strictObject({ x: z.int32(), y: z.int32() });

export type MenuCommand = z.infer<typeof menuCommand>;

/** An entry of the menu bar. It has either the `id` of what it runs, or `items`. */
export type MenuBarItem = 'separator' | { label: string; id?: string; shortcut?: string; items?: MenuBarItem[] };

/** Which app handles ssh:// and sftp:// URLs. Hawser can register for them only if it is installed. */
export type UrlHandling = 'ours' | 'other' | 'not-installed';

export const desktopContract = {
  calls: {
    /** Shows a file dialog. Returns an empty list if the user cancels. */
    choose: call(z.strictObject({ kind: picker, title, startAt: path.optional() })).returns<string[]>(),
    trash: call(z.strictObject({ path })),
    reveal: call(z.strictObject({ path })),
    /** Hands local files to the system's drag and drop. Call it while the mouse button is down. */
    startDrag: call(z.strictObject({ paths: z.array(path).min(1) })),
    openUrl: call(z.strictObject({ url: z.url({ protocol: /^https?$/ }) })),
    /** Updates the menu bar with the renderer's current commands, and returns its menus. */
    setMenu: call(z.strictObject({ commands: z.array(menuCommand).max(MAX_COMMANDS) })).returns<MenuBarItem[]>(),
    /** Runs an item of the menu bar that is not one of the renderer's commands. */
    runMenuItem: call(z.strictObject({ id: word })),
    /**
     * Streams the id of each command that is chosen in the menu bar. The items are disabled while no view is listening.
     */
    menuChoices: call(z.void()).streams<string>(),
    /** Sets the theme of the title bar, the menus and the system's dialogs. */
    setTheme: call(z.strictObject({ theme: z.enum(['system', 'light', 'dark']) })),
    /** The id of Hawser's window at this point, if there is one. */
    windowAt: call(point).returns<string | undefined>(),
    /** With `claim`, first registers Hawser as the default handler. */
    urlHandling: call(z.strictObject({ claim: z.boolean() })).returns<UrlHandling>(),
  },
};
