import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { lockCommand, watchVault } from './vault.ts';

/** Saved passwords and passphrases. */
export const vaultFeature: Feature = {
  start: watchVault,
  commands: [lockCommand],
  settings: [
    { title: 'Security', order: 50, Rows: lazyComponent(() => import('./security-settings.tsx'), 'SecuritySettings') },
  ],
};
