import type { MenuItemConstructorOptions } from 'electron';

/** Windows matches notifications and taskbar buttons to the installer's shortcut by this. */
export const APP_ID = 'app.hawser.Hawser';

/** The `--chrome` token of each theme. The main thread cannot read the page's style sheet, so a test compares them. */
export const WINDOW_COLOURS = { light: '#f3f5f7', dark: '#0e1116' };

export const URL_SCHEMES = ['ssh', 'sftp'];

/**
 * The menu bar until the real one is built. On macOS, copy and paste work only through a menu. Elsewhere it reserves
 * the bar's height, so that the page does not jump later.
 */
export function placeholderMenu(platform: NodeJS.Platform): MenuItemConstructorOptions[] {
  if (platform === 'darwin') return [{ role: 'appMenu' }, { role: 'editMenu' }, { role: 'windowMenu' }];
  return [{ label: 'File', submenu: [{ role: 'quit', accelerator: 'Ctrl+Shift+Q' }] }];
}

/**
 * What the close button does. One of several windows closes with its tabs. The last one keeps them: Hawser quits, or on
 * macOS, where an app runs on without a window, the window is hidden.
 */
export function closeAction(platform: NodeJS.Platform, windowCount: number): 'close' | 'hide' | 'quit' {
  if (windowCount > 1) return 'close';
  return platform === 'darwin' ? 'hide' : 'quit';
}

/** On Linux, Electron's menu bar has the colours of the GTK theme, and no way to change them, so the page draws its own. */
export function pageDrawsMenuBar(platform: NodeJS.Platform): boolean {
  return platform !== 'darwin' && platform !== 'win32';
}

export interface Launch {
  text: string;
  /** True if the user typed it after the `hawser` command. Anything else may be a URL from a web page. */
  typed: boolean;
}

/**
 * Finds the destination on Electron's command line. Unless the app is packaged, the first operand is the script. On
 * Windows, a quote in a URL splits it into several arguments, so everything from the destination on is joined into one
 * text, which the core then refuses. For the same reason, `--typed` counts only before the destination.
 */
export function parseLaunchArguments(argv: readonly string[], packaged: boolean): Launch | undefined {
  const operands = argv.flatMap((word, index) => (index > 0 && !word.startsWith('-') ? index : []));
  const start = operands[packaged ? 0 : 1];
  if (start === undefined) return undefined;
  const ahead = argv.slice(1, start);
  const flags = ahead.includes('--') ? ahead.slice(0, ahead.indexOf('--')) : ahead;
  return { text: argv.slice(start).join(' '), typed: flags.includes('--typed') };
}

/**
 * The program and arguments to register for URLs. A portable build runs from a temporary folder, so its launcher is
 * used.
 */
export function urlHandlerCommand(
  platform: NodeJS.Platform,
  env: NodeJS.ProcessEnv,
  program: string,
): [string?, string[]?] {
  return platform === 'win32' ? [env.PORTABLE_EXECUTABLE_FILE ?? program, ['--']] : [];
}

/** On Linux a notification's body is parsed as markup, so file names must be escaped. */
export function notificationBody(platform: NodeJS.Platform, text: string): string {
  return platform === 'linux' ? text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;') : text;
}
