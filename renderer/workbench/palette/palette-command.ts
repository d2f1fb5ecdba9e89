import { create } from 'zustand';
import type { Command } from '../../platform/commands/commands.ts';
import type { Entry } from './entries.ts';

export const usePalette = create<{ open: boolean; chosen?: Entry }>(() => ({ open: false }));

export const paletteCommand: Command = {
  id: 'palette',
  title: 'Search or connect',
  group: 'Hawser',
  keys: ['Mod+Shift+P', 'Mod+K'],
  macKeys: ['Mod+P', 'Mod+Shift+P'],
  run: () => usePalette.setState({ open: true, chosen: undefined }),
};
