import { useEffect } from 'react';
import { create } from 'zustand';
import { messageOf } from '../../platform/ui/format.ts';

interface State<Listing> {
  listing?: Listing;
  failure?: string;
  selected?: string;
}

/**
 * A store for a list that other programs can change. It reloads when its screen mounts or the window gets the focus.
 */
export function createListing<Listing>(read: () => Promise<Listing>) {
  const useStore = create<State<Listing>>(() => ({}));
  let latest = 0;

  async function refresh(): Promise<void> {
    const turn = ++latest;
    const outcome = await read().then(
      (listing) => ({ listing, failure: undefined }),
      (error) => ({ failure: messageOf(error) }),
    );
    if (turn === latest) useStore.setState(outcome);
  }

  function useListing(): State<Listing> {
    useEffect(() => {
      void refresh();
      window.addEventListener('focus', refresh);
      return () => window.removeEventListener('focus', refresh);
    }, []);
    return useStore();
  }

  return { useListing, refresh, select: (selected: string) => useStore.setState({ selected }) };
}
