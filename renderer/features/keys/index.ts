import { BadgeCheck, Import, KeyRound, Lock, Plus, ShieldCheck } from 'lucide-react';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { dialogCommand } from './commands.ts';

/** The user's keys and agents, and the keys of known hosts. The two screens share their layout. */
export const keysFeature: Feature = {
  tools: [
    {
      id: 'keys',
      title: 'Keys',
      keywords: 'ssh-keygen ssh-add agent identity certificate',
      icon: KeyRound,
      Screen: lazyComponent(() => import('./keys-screen.tsx'), 'KeysScreen'),
    },
    {
      id: 'host-keys',
      title: 'Host keys',
      keywords: 'known_hosts fingerprint trust',
      icon: ShieldCheck,
      Screen: lazyComponent(() => import('./host-keys/host-keys-screen.tsx'), 'HostKeysScreen'),
    },
  ],
  commands: [
    dialogCommand('keys', 'generate', 'New key…', Plus),
    dialogCommand('keys', 'import', 'Import a private key…', Import),
    dialogCommand('host-keys', 'hostKey', 'Import a host key…', Import),
    dialogCommand('host-keys', 'authority', 'Trust a certificate authority…', BadgeCheck),
    {
      id: 'keys.lock',
      title: 'Lock the built-in agent',
      group: 'Keys',
      icon: Lock,
      run: async () => (await import('./keys.ts')).lockBuiltInAgent(),
    },
  ],
};
