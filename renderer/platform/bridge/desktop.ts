import { core } from './core.ts';
import { preloaded } from './preloaded.ts';

/** Whether the `desktop.*` calls work. Offer no control that needs them otherwise. */
export const hasDesktop = preloaded !== undefined;

/** Where a dropped file or folder lies on this computer. A browser never tells. */
export function pathOfFile(file: File): string | undefined {
  return preloaded?.pathOfFile(file) || undefined;
}

/** Opens an http or https address in the person's browser, in either mode, and ignores any other kind. */
export async function openLink(url: string): Promise<void> {
  if (!/^https?:\/\//i.test(url)) return;
  if (hasDesktop) await core.call('desktop.openUrl', { url });
  else window.open(url, '_blank', 'noopener,noreferrer');
}
