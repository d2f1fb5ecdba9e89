import { Play, RotateCw, Square } from 'lucide-react';
import { core } from '../../platform/bridge/core.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { activeTab } from '../../workbench/layout/tabs.ts';
import { canRetry, canStart, failedHosts, retry, start, useRun } from './run.ts';

const group = 'Run on many';
/** A run can be started only from its screen, where the user can see which hosts are selected. */
const showing = () => activeTab()?.id === 'run';

export const startCommand: Command = {
  id: 'run.start',
  title: 'Run the command on the chosen hosts',
  group,
  icon: Play,
  keys: ['Mod+Enter'],
  onRepeat: 'ignore',
  scope: 'run',
  when: () => showing() && canStart(),
  run: start,
};

export const stopCommand: Command = {
  id: 'run.stop',
  title: 'Stop the run',
  group,
  icon: Square,
  when: () => useRun.getState().run?.active === true,
  run: () => core.call('run.stop', undefined),
};

export const retryCommand: Command = {
  id: 'run.retry',
  title: 'Retry the hosts that failed',
  group,
  icon: RotateCw,
  when: () => showing() && canRetry(),
  run: () => retry(failedHosts()),
};
