// biome-ignore-all lint/a11y: a virtual grid cannot be a <table>, and it keeps the focus and the keys for its rows
import { defaultRangeExtractor, useVirtualizer } from '@tanstack/react-virtual';
import { ChevronDown, ChevronUp } from 'lucide-react';
import { type MouseEvent, useCallback, useId, useLayoutEffect, useMemo, useRef } from 'react';
import { useStore } from 'zustand';
import { classes } from '../../../platform/ui/classes.ts';
import { toastError } from '../../../platform/ui/feedback/toasts.ts';
import { indexOfKey } from '../../../platform/ui/input/selection.ts';
import { ROW_HEIGHT } from '../../../platform/ui/measures.ts';
import { showContextMenu } from '../../../platform/ui/menu.ts';
import { useHostView } from '../../hosts/host-views.ts';
import { showListMenu } from '../commands/command-menus.ts';
import { columnsMenu } from '../commands/menus.ts';
import { useClipboard } from '../copying.ts';
import { useDrag } from '../drag/drag.ts';
import { COLUMNS } from '../model/order.ts';
import { openRow } from '../navigation.ts';
import { type Pane, rowAt, sortBy } from '../pane.ts';
import styles from './file-list.module.css';
import { FileRow } from './file-row.tsx';
import { onListKey, onListPointerDown } from './list-input.ts';

function Header({ pane }: { pane: Pane }) {
  const order = useStore(pane, (state) => state.order);
  const Arrow = order.descending ? ChevronDown : ChevronUp;
  return (
    <div
      role="row"
      aria-rowindex={1}
      className={styles.header}
      onPointerDown={(event) => event.stopPropagation()}
      onContextMenu={(event) => showContextMenu(event, 'Columns', columnsMenu(pane))}
    >
      {COLUMNS.map(([column, title]) => (
        <div
          key={column}
          role="columnheader"
          aria-sort={order.column !== column ? undefined : order.descending ? 'descending' : 'ascending'}
          className={styles[column]}
          onClick={() => sortBy(pane, column)}
        >
          {title}
          {order.column === column && <Arrow size={12} />}
        </div>
      ))}
    </div>
  );
}

export function FileList({ pane, label }: { pane: Pane; label: string }) {
  const { host, folder, rows, selection, cursorMoves, measured, partlyMeasured, renaming, status } = useStore(pane);
  const cut = useClipboard((clipboard) => (clipboard.host === host ? clipboard.cut : undefined));
  const target = useDrag(({ target }) => (target?.pane === pane ? target.mark : undefined));
  const { hiddenColumns } = useHostView(host);
  const id = useId();
  const element = useRef<HTMLDivElement>(null);
  const cursor = useMemo(() => indexOfKey(rows, selection.cursor), [rows, selection.cursor]);

  const virtual = useVirtualizer({
    count: rows.length,
    getScrollElement: () => element.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
    // The sticky header covers the top of the list.
    scrollMargin: ROW_HEIGHT,
    scrollPaddingStart: ROW_HEIGHT,
    // The cursor's row stays mounted, for screen readers and for a rename in progress.
    rangeExtractor: useCallback(
      (range: Parameters<typeof defaultRangeExtractor>[0]) => {
        const shown = defaultRangeExtractor(range);
        return cursor < 0 || shown.includes(cursor) ? shown : [...shown, cursor].sort((a, b) => a - b);
      },
      [cursor],
    ),
  });

  useLayoutEffect(() => {
    pane.list = element.current;
  }, [pane]);
  // Scroll to the top when the folder changes.
  useLayoutEffect(() => void element.current?.scrollTo(0, 0), [folder?.path]);
  // Scroll only when the cursor is moved on purpose, and not when a refresh shifts its row.
  useLayoutEffect(() => void (cursor >= 0 && virtual.scrollToIndex(cursor)), [cursorMoves]);

  function onDoubleClick(event: MouseEvent) {
    const row = rowAt(pane, event.target);
    if (row && !renaming) openRow(pane, row).catch(toastError);
  }

  return (
    <div
      ref={element}
      role="grid"
      aria-label={label}
      aria-multiselectable
      aria-rowcount={rows.length + 1}
      aria-busy={status === 'loading'}
      aria-activedescendant={cursor < 0 ? undefined : `${id}-${cursor}`}
      tabIndex={0}
      data-scope="file-list"
      data-hidden-columns={hiddenColumns?.join(' ')}
      className={classes(styles.list, target === 'pane' && styles.receiving)}
      onKeyDown={(event) => onListKey(pane, event)}
      onPointerDown={(event) => onListPointerDown(pane, event)}
      onDoubleClick={onDoubleClick}
      onContextMenu={(event) => showListMenu(pane, event)}
    >
      <Header pane={pane} />
      <div role="rowgroup" className={styles.rows} style={{ height: rows.length * ROW_HEIGHT }}>
        {virtual.getVirtualItems().map(({ index }) => {
          const row = rows[index];
          return (
            row && (
              <FileRow
                key={row.key}
                id={`${id}-${index}`}
                pane={pane}
                row={row}
                index={index}
                selected={selection.keys.has(row.key)}
                cursor={index === cursor}
                cut={cut?.has(row.key) ?? false}
                receiving={target === `row ${row.key}`}
                renaming={renaming === row.key}
                measured={measured.get(row.key)}
                partlyMeasured={partlyMeasured?.[row.key]}
              />
            )
          );
        })}
      </div>
    </div>
  );
}
