import { deferredComponent } from '../../platform/ui/lazy.tsx';
import type { Feature } from '../../workbench/registry/registry.ts';
import { ElsewhereButton } from './elsewhere-button.tsx';
import { watchQuestions } from './questions.ts';

/** The prompts of a login: passwords, passphrases, host keys and the like. */
export const questionsFeature: Feature = {
  start: watchQuestions,
  tabStripButtons: [ElsewhereButton],
  dialogs: [deferredComponent(() => import('./question-host.tsx'), 'QuestionHost')],
};
