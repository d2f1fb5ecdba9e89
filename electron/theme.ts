/** Gives the windows' frames, menu bars and backgrounds the theme that the page shows. */
import { join } from 'node:path';
import { BrowserWindow, nativeTheme } from 'electron';
import { WINDOW_COLOURS } from './platform.ts';
import { readDocument } from './window-state.ts';

/** Shown until the page paints, and at the edges while the window is resized. */
export const backgroundColour = () => WINDOW_COLOURS[nativeTheme.shouldUseDarkColors ? 'dark' : 'light'];

/** Call it before the first window opens, so that the window never shows in the other theme. */
export function startTheme(dataFolder: string): void {
  const { theme } = readDocument(join(dataFolder, 'settings.json'));
  if (theme === 'light' || theme === 'dark') nativeTheme.themeSource = theme;
  nativeTheme.on('updated', () => {
    for (const window of BrowserWindow.getAllWindows()) window.setBackgroundColor(backgroundColour());
  });
}
