import { X } from 'lucide-react';
import type { KeyboardEvent } from 'react';
import { useStore } from 'zustand';
import { Button, IconButton } from '../../../platform/ui/button.tsx';
import { SearchField } from '../../../platform/ui/forms/fields.tsx';
import { selectOnly } from '../../../platform/ui/input/selection.ts';
import { search, stopSearch } from '../listing.ts';
import { setFilter } from '../navigation.ts';
import styles from '../pane.module.css';
import { focusList, type Pane, select } from '../pane.ts';

/** Typing filters this folder; Enter looks through all the folders inside it too. */
export function FindBar({ pane }: { pane: Pane }) {
  const filter = useStore(pane, (state) => state.filter);
  const searching = useStore(pane, (state) => state.search !== undefined && state.status === 'loading');
  if (filter === undefined) return null;

  function onKeyDownCapture(event: KeyboardEvent) {
    const [first] = pane.getState().rows;
    if (event.nativeEvent.isComposing) return;
    if (event.key === 'Escape') setFilter(pane, undefined);
    else if (event.key === 'ArrowDown' && first) {
      select(pane, selectOnly(first.key));
      focusList(pane);
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  return (
    <div className={styles.find} onKeyDownCapture={onKeyDownCapture}>
      <SearchField
        autoFocus
        label="Filter by name"
        value={filter}
        onChange={(text) => setFilter(pane, text)}
        onSubmit={(text) => search(pane, text)}
        inputRef={(input) => {
          pane.findField = input;
        }}
      />
      <Button isDisabled={!filter} onPress={() => (searching ? stopSearch(pane) : search(pane, filter))}>
        {searching ? 'Stop' : 'Search subfolders'}
      </Button>
      <IconButton icon={X} label="Close the filter" onPress={() => setFilter(pane, undefined)} />
    </div>
  );
}
