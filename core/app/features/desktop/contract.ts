/** What only the desktop app can do. In browser mode each of these fails with `unsupported`. */
import { z } from 'zod';
import { call } from '../../rpc/declare.ts';
import { path } from '../files/path-schema.ts';

const title = z.string().max(200).optional();
const picker = z.enum(['file', 'folder', 'save']);

/** Several times what the table holds. */
const MAX_COMMANDS = 500;
const word = z.string().max(200);
const held = z.boolean();
const menuCommand = z.strictObject({
  id: word,
  title: word,
  group: word,
  // The key is the user's, from a file, and a strange one must not cost the menus.
  chord: z.strictObject({ key: z.string(), ctrl: held, alt: held, shift: held, meta: held }).optional(),
  enabled: z.boolean(),
});

export type MenuCommand = z.infer<typeof menuCommand>;

/** Who opens ssh:// and sftp:// links. Only an installed app can. */
export type UrlHandling = 'ours' | 'other' | 'not-installed';

export const desktopContract = {
  calls: {
    /** Returns no path if the person cancels. */
    choose: call(z.strictObject({ kind: picker, title, startAt: path.optional() })).returns<string[]>(),
    trash: call(z.strictObject({ path })),
    reveal: call(z.strictObject({ path })),
    /** Hands local files to the system's drag and drop. Call it while the mouse button is down. */
    startDrag: call(z.strictObject({ paths: z.array(path).min(1) })),
    openUrl: call(z.strictObject({ url: z.url({ protocol: /^https?$/ }) })),
    /** The table of commands as it is now, for the menu bar. */
    setMenu: call(z.strictObject({ commands: z.array(menuCommand).max(MAX_COMMANDS) })),
    /** The id of each command that is chosen there. While nobody listens, they are greyed. */
    menuChoices: call(z.void()).streams<string>(),
    /** For the title bar, the menus and the system's dialogs. */
    setTheme: call(z.strictObject({ theme: z.enum(['system', 'light', 'dark']) })),
    /** With `claim`, it first makes Hawser the default. */
    urlHandling: call(z.strictObject({ claim: z.boolean() })).returns<UrlHandling>(),
  },
};
