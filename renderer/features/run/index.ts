import { Layers, ScrollText } from 'lucide-react';
import { escapeForDisplay } from '../../../core/app/contract.ts';
import { lazyComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { hostsIn, useHosts } from '../hosts/hosts.ts';
import { retryCommand, startCommand, stopCommand } from './commands.ts';
import { loadSnippet, runOnHosts, useRun, watchRuns } from './run.ts';

const runOnGroup = (path: string[]) => runOnHosts(hostsIn(path).map(({ id }) => id));
const runEntries = (run: () => void) => [{ label: 'Run a command on these…', icon: Layers, run }];

function useSnippetAndGroupCommands() {
  const snippets = useRun((state) => state.snippets);
  const groups = useHosts((state) => state.groups);
  return [
    ...snippets.map((snippet) => ({
      title: `Snippet: ${escapeForDisplay(snippet.name)}`,
      group: 'Run on many',
      icon: ScrollText,
      run: () => loadSnippet(snippet),
    })),
    ...groups.map(({ path }) => ({
      title: `Run a command on ${escapeForDisplay(path.join(' / '))}…`,
      group: 'Group',
      icon: Layers,
      run: () => runOnGroup(path),
    })),
  ];
}

/** Running one command on many hosts. */
export const runFeature: Feature = {
  start: watchRuns,
  tools: [
    {
      id: 'run',
      title: 'Run on many',
      keywords: 'execute command snippets parallel',
      icon: Layers,
      Screen: lazyComponent(() => import('./run-screen.tsx'), 'RunScreen'),
    },
  ],
  commands: [startCommand, stopCommand, retryCommand],
  dynamicCommands: { order: 10, useCommands: useSnippetAndGroupCommands },
  menus: {
    hostGroup: (path) => runEntries(() => runOnGroup(path)),
    hostSelection: (ids) => runEntries(() => runOnHosts(ids)),
  },
};
