import { Info, ScrollText } from 'lucide-react';
import { create } from 'zustand';
import type { About } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { hasDesktop } from '../../platform/bridge/desktop.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';

const AboutDialog = lazyComponent(() => import('./about-dialog.tsx'), 'AboutDialog');
const useAbout = create<{ about?: About }>(() => ({}));

export const logCommand: Command = {
  id: 'help.log',
  title: 'Show the log',
  group: 'Help',
  icon: ScrollText,
  async run() {
    const { log: path } = await core.call('help.about');
    if (hasDesktop) await core.call('desktop.reveal', { path });
    else (await import('../editor/open-file.ts')).showEditor({ path, name: 'hawser.log' });
  },
};

const aboutCommand: Command = {
  id: 'help.about',
  title: 'About Hawser',
  keywords: 'version',
  group: 'Help',
  icon: Info,
  run: async () => useAbout.setState({ about: await core.call('help.about') }),
};

export const helpCommands = [logCommand, aboutCommand];

export function AboutHost() {
  const { about } = useAbout();
  return about ? <AboutDialog about={about} onClose={() => useAbout.setState({ about: undefined })} /> : null;
}
