import { useCallback, useState } from 'react';
import type { SavedSync } from '../../../core/app/contract.ts';
import { core } from '../../platform/bridge/core.ts';
import { useAsync } from '../../platform/ui/use-async.ts';

/** No `syncs` until they have been read. */
export function useSavedSyncs(): { syncs?: SavedSync[]; failure?: string; tryAgain(): void } {
  const [syncs, onItem] = useState<SavedSync[]>();
  const { failure, tryAgain } = useAsync(
    useCallback((signal) => core.call('sync.saved', undefined, { signal, onItem }), []),
  );
  return { syncs: failure ? undefined : syncs, failure, tryAgain };
}
