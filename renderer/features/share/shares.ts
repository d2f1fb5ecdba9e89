import { create } from 'zustand';
import type { Share } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { toast } from '../../platform/ui/feedback/toasts.ts';
import { messageOf } from '../../platform/ui/format.ts';
import { openTool } from '../../workbench/layout/tabs.ts';

export const SHARE_TOOL = 'share';

interface Shares {
  /** Undefined until the core has answered. */
  shares?: readonly Share[];
  /** Why the shares could not be listed. */
  failure?: string;
  /** The folder that the form starts with, while it is open beside running shares. */
  draft?: string;
}

export const useShares = create<Shares>(() => ({}));

export function watchShares(): void {
  useShares.setState({ failure: undefined });
  core
    .call('shares.watch', undefined, { onItem: (shares) => useShares.setState({ shares }) })
    .catch((error) => useShares.setState({ failure: messageOf(error) }));
}

export function shareFolder(draft = ''): void {
  useShares.setState({ draft });
  openTool(SHARE_TOOL);
}

export function closeShareForm(): void {
  useShares.setState({ draft: undefined });
}

export async function stopSharing({ id, folder }: Share): Promise<void> {
  await core.call('shares.stop', { id });
  toast(`${folder} is no longer shared.`);
}
