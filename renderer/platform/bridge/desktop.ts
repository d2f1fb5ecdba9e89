import { core } from './core.ts';
import { preloaded } from './preloaded.ts';

/** Whether the `desktop.*` calls are available. If not, controls that need them must be hidden. */
export const hasDesktop = preloaded !== undefined;

/** Whether the page draws the menu bar. See `pageDrawsMenuBar` in electron/platform.ts. */
export const drawsMenuBar = hasDesktop && !/^(Mac|Win)/.test(navigator.platform);

/** The local path of a dropped file or folder. Browsers do not reveal it. */
export function pathOfFile(file: File): string | undefined {
  return preloaded?.pathOfFile(file) || undefined;
}

/** Opens an http or https address in the user's browser, in either mode, and ignores any other kind. */
export async function openLink(url: string): Promise<void> {
  if (!/^https?:\/\//i.test(url)) return;
  if (hasDesktop) await core.call('desktop.openUrl', { url });
  else window.open(url, '_blank', 'noopener,noreferrer');
}
