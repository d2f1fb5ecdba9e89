/** Commands for the things that the user has named. They come and go, so they are not in the table and take no keys. */
import { Cable, FolderSync, Layers, ScrollText } from 'lucide-react';
import { escapeForDisplay, type SavedSync } from '../../../core/app/contract.ts';
import { hostsIn, useHosts } from '../../features/hosts/hosts.ts';
import { loadSnippet, runOnHosts, useRun } from '../../features/run/run.ts';
import { openSync } from '../../features/sync/sync.ts';
import { isOn, switchTunnel, useTunnels } from '../../features/tunnels/tunnels.ts';
import { titleOf } from '../../features/tunnels/labels.ts';
import type { Command } from '../../platform/commands/commands.ts';

export function namedCommands(syncs: readonly SavedSync[]): Command[] {
  const all: Omit<Command, 'id'>[] = [
    ...useRun.getState().snippets.map((snippet) => ({
      title: `Snippet: ${escapeForDisplay(snippet.name)}`,
      group: 'Run on many',
      icon: ScrollText,
      run: () => loadSnippet(snippet),
    })),
    ...useHosts.getState().groups.map(({ path }) => ({
      title: `Run a command on ${escapeForDisplay(path.join(' / '))}…`,
      group: 'Group',
      icon: Layers,
      run: () => runOnHosts(hostsIn(path).map(({ id }) => id)),
    })),
    ...useTunnels.getState().tunnels.map((tunnel) => ({
      title: `Switch ${isOn(tunnel) ? 'off' : 'on'} ${titleOf(tunnel)}`,
      group: 'Tunnels',
      icon: Cable,
      run: () => switchTunnel(tunnel, !isOn(tunnel)),
    })),
    ...syncs.map((sync) => ({
      title: `Compare ${escapeForDisplay(sync.name)}`,
      group: 'Sync',
      icon: FolderSync,
      run: () => openSync(sync),
    })),
  ];
  return all.map((command, index) => ({ ...command, id: `named ${index}` }));
}
