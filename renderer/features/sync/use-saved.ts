import { useCallback, useState } from 'react';
import type { SavedSync } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useAnswer } from '../../platform/ui/use-async.ts';

/** No `syncs` until they have been read. */
export function useSavedSyncs(): { syncs?: SavedSync[]; failure?: string; again(): void } {
  const [syncs, onItem] = useState<SavedSync[]>();
  const { failure, again } = useAnswer(
    useCallback((signal) => core.call('sync.saved', undefined, { signal, onItem }), []),
  );
  return { syncs: failure ? undefined : syncs, failure, again };
}
