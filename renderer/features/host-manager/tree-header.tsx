import { FolderPlus, ListFilter, Plus } from 'lucide-react';
import { type KeyboardEvent, useEffect, useRef } from 'react';
import type { HostSummary } from '../../../core/app/contract.ts';
import { IconButton } from '../../platform/ui/button.tsx';
import { SearchField } from '../../platform/ui/forms/fields.tsx';
import { goToHost } from '../hosts/open-tabs.ts';
import styles from './host-manager.module.css';
import { addGroup, editHost } from './open-editor.tsx';
import { showFilter, useTree } from './tree-input.ts';

const focusTree = () => document.querySelector<HTMLElement>('[role=treegrid][aria-label=Hosts]')?.focus();

function Filter({ filter, first }: { filter: string; first?: HostSummary }) {
  const input = useRef<HTMLInputElement>(null);
  // Typing in the tree also fills this field, so it takes the focus.
  useEffect(() => {
    if (document.activeElement === input.current) return;
    input.current?.focus();
    input.current?.setSelectionRange(filter.length, filter.length);
  }, [filter]);

  function onKeyDown({ key }: KeyboardEvent) {
    if (key === 'Escape') showFilter(undefined);
    if (key === 'Escape' || key === 'ArrowDown') requestAnimationFrame(focusTree);
  }
  return (
    <SearchField
      label="Filter hosts"
      inputRef={input}
      className={styles.filter}
      value={filter}
      onChange={showFilter}
      onClear={() => showFilter(undefined)}
      onSubmit={() => first && goToHost(first.id)}
      onKeyDown={onKeyDown}
      onBlur={() => filter === '' && showFilter(undefined)}
    />
  );
}

/** `first` is the host that fits the filter best. */
export function TreeHeader({ first }: { first?: HostSummary }) {
  const filter = useTree((tree) => tree.filter);
  return (
    <div className={styles.header}>
      {filter === undefined ? (
        <>
          <span>Hosts</span>
          <IconButton icon={ListFilter} label="Filter hosts" onPress={() => showFilter('')} />
          <IconButton icon={FolderPlus} label="Add a group" onPress={() => addGroup()} />
          <IconButton icon={Plus} label="Add a host" onPress={() => editHost()} />
        </>
      ) : (
        <Filter filter={filter} first={first} />
      )}
    </div>
  );
}
