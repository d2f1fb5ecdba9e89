import type { MenuItemConstructorOptions } from 'electron';

/** Windows matches notifications and taskbar buttons to the installer's shortcut by this. */
export const APP_ID = 'app.hawser.Hawser';

export const URL_SCHEMES = ['ssh', 'sftp'];

/**
 * Until the real menus are built. On macOS, copy and paste work only through a menu. Elsewhere the bar takes its room
 * from the start, so that the page does not jump when it fills.
 */
export function placeholderMenu(platform: NodeJS.Platform): MenuItemConstructorOptions[] {
  if (platform === 'darwin') return [{ role: 'appMenu' }, { role: 'editMenu' }, { role: 'windowMenu' }];
  return [{ label: 'File', submenu: [{ role: 'quit', accelerator: 'Ctrl+Shift+Q' }] }];
}

export interface Launch {
  text: string;
  /** By the user, after the `hawser` command. Anything else may be a link from a web page. */
  typed: boolean;
}

/**
 * Unless the app is packaged, the first operand is its script. On Windows a quote in a link splits it into several
 * words, so all from the DEST on is one text, for the core to refuse, and `--typed` counts only ahead of it.
 */
export function parseLaunchArguments(argv: readonly string[], packaged: boolean): Launch | undefined {
  const operands = argv.flatMap((word, index) => (index > 0 && !word.startsWith('-') ? index : []));
  const start = operands[packaged ? 0 : 1];
  if (start === undefined) return undefined;
  const ahead = argv.slice(1, start);
  const flags = ahead.includes('--') ? ahead.slice(0, ahead.indexOf('--')) : ahead;
  return { text: argv.slice(start).join(' '), typed: flags.includes('--typed') };
}

/** What the system is to start for a link. A portable build runs from a temporary folder that does not last. */
export function urlHandlerCommand(
  platform: NodeJS.Platform,
  env: NodeJS.ProcessEnv,
  program: string,
): [string?, string[]?] {
  return platform === 'win32' ? [env.PORTABLE_EXECUTABLE_FILE ?? program, ['--']] : [];
}

/** On Linux the body of a notification is markup, and a file's name must stay text. */
export function notificationBody(platform: NodeJS.Platform, text: string): string {
  return platform === 'linux' ? text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;') : text;
}
