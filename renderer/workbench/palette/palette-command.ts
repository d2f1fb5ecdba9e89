import { create } from 'zustand';
import type { Command } from '../../platform/commands/commands.ts';
import type { PaletteEntry } from '../registry/registry.ts';

export const usePalette = create<{ open: boolean; chosen?: PaletteEntry }>(() => ({ open: false }));

export const paletteCommand: Command = {
  id: 'palette',
  title: 'Search or connect',
  group: 'Hawser',
  keys: ['Mod+Shift+P', 'Mod+K'],
  macKeys: ['Mod+P', 'Mod+Shift+P'],
  run: () => usePalette.setState({ open: true, chosen: undefined }),
};
