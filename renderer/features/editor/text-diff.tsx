import { lazy, Suspense } from 'react';
import { LoadingState } from '../../platform/ui/feedback/states.tsx';
import type { TextDiffProps } from './merge-view.tsx';

const MergedTexts = lazy(async () => ({ default: (await import('./merge-view.tsx')).MergedTexts }));

/** Two texts side by side, with what differs marked. It fills its parent's height. CodeMirror loads on first use. */
export function TextDiff(props: TextDiffProps) {
  return (
    <Suspense fallback={<LoadingState label="Comparing…" />}>
      <MergedTexts {...props} />
    </Suspense>
  );
}
