import { FlaskConical } from 'lucide-react';
import { PRACTICE_HOST_ID } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import type { Command } from '../../platform/commands/commands.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import type { Feature } from '../../workbench/registry/registry.ts';
import { goToHost } from '../hosts/open-tabs.ts';

export const practiceCommand = {
  id: 'practice.start',
  title: 'Try it on this computer',
  keywords: 'demo practice',
  group: 'Host',
  icon: FlaskConical,
  run: () => core.call('practice.start').then(() => goToHost(PRACTICE_HOST_ID), toastError),
} satisfies Command;

/** A practice host that runs on this computer. */
export const practiceFeature: Feature = {
  commands: [practiceCommand],
};
