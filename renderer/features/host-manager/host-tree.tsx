import { defaultRangeExtractor, useVirtualizer } from '@tanstack/react-virtual';
import { ChevronDown, Ellipsis } from 'lucide-react';
import {
  type CSSProperties,
  type MouseEvent,
  useCallback,
  useEffect,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from 'react';
import type { HostSummary } from '../../../core/app/contract.ts';
import { classes } from '../../platform/ui/classes.ts';
import { FailedState } from '../../platform/ui/feedback/states.tsx';
import { formatNumber } from '../../platform/ui/format.ts';
import { deferredComponent } from '../../platform/ui/lazy.tsx';
import { ROW_HEIGHT } from '../../platform/ui/measures.ts';
import { showContextMenu } from '../../platform/ui/menu.ts';
import { useTabs } from '../../workbench/layout/tabs.ts';
import { useHostStatus } from '../connections/connections.ts';
import { StateDot } from '../connections/state-dot.tsx';
import { activeHostId } from '../hosts/host-panes.ts';
import { findHosts, useHosts, watchHosts } from '../hosts/hosts.ts';
import styles from './host-manager.module.css';
import { groupMenu, hostMenu } from './host-menu.ts';
import { TreeHeader } from './tree-header.tsx';
import { onTreeClick, onTreeKey, useCollapsed, useTree, useTreeDrag } from './tree-input.ts';
import { foundRow, type TreeRow, treeRows } from './tree-rows.ts';
import { clearSelection, isSelected, select, selectionMenu, useHostSelection } from './tree-selection.ts';

const SelectionBar = deferredComponent(() => import('./selection-bar.tsx'), 'SelectionBar');

/** The gap above a top-level heading. */
const GAP_PX = 6;
/** The header above the rows, and the padding below them. */
const FRAME_PX = 34 + ROW_HEIGHT / 2;

const heightOf = (row: TreeRow | undefined, index: number) =>
  ROW_HEIGHT + (index > 0 && row?.level === 1 && !row.host ? GAP_PX : 0);

/** The height of the tree with every group open and no filter, so that using either does not shift the sidebar. */
export function useTreeHeight(): number {
  const hosts = useHosts((state) => state.hosts);
  const groups = useHosts((state) => state.groups);
  return useMemo(
    () => treeRows({ hosts, groups }, []).reduce((sum, row, index) => sum + heightOf(row, index), FRAME_PX),
    [hosts, groups],
  );
}

function HostCell({ host, row }: { host: HostSummary; row: TreeRow }) {
  const status = useHostStatus(host);
  // Among filter results the group says more than a tag.
  const tag = status === 'reconnecting' || (row.level === 1 && host.group) ? undefined : host.tags?.[0];
  return (
    <>
      <StateDot status={status} />
      <span className={styles.label}>{host.label}</span>
      <span className={styles.detail}>
        {tag ? <span className={styles.tag}>{tag}</span> : status === 'reconnecting' ? status : row.detail}
      </span>
    </>
  );
}

function HeadingCell({ row: { label, expanded, count = 0, detail } }: { row: TreeRow }) {
  return (
    <>
      <ChevronDown size={13} />
      <span className={styles.swatch} />
      <span className={styles.label}>{label}</span>
      <span className={styles.detail}>{count === 0 ? 'empty' : expanded ? detail : formatNumber(count)}</span>
    </>
  );
}

function showMenu(event: MouseEvent, row: TreeRow): void {
  const { host, path, label } = row;
  if (isSelected(row) && useHostSelection.getState().hosts.length > 1) {
    showContextMenu(event, 'Selected hosts', selectionMenu());
  } else if (host || path) {
    if (!isSelected(row)) clearSelection();
    showContextMenu(event, label, host ? hostMenu(host) : groupMenu(path ?? []));
  }
}

function Cell({ row, current }: { row: TreeRow; current: boolean }) {
  const { host, path, label, level, colour } = row;
  return (
    // biome-ignore lint/a11y/useSemanticElements lint/a11y/useFocusableInteractive: the row takes the focus, and is no table's
    <div
      role="gridcell"
      title={host && [host.address, host.tags?.join(', '), host.notes].filter(Boolean).join('\n')}
      className={classes(styles.cell, !host && styles.heading, current && styles.current)}
      style={{ '--depth': Math.max(level - (host ? 2 : 1), 0), '--mark': colour } as CSSProperties}
    >
      {host ? <HostCell host={host} row={row} /> : <HeadingCell row={row} />}
      {(host || path) && (
        <button
          type="button"
          tabIndex={-1}
          aria-label={`Actions for ${label}`}
          title={`Actions for ${label}`}
          className={styles.more}
          onClick={(event) => showMenu(event, row)}
        >
          <Ellipsis size={15} />
        </button>
      )}
    </div>
  );
}

/** Renders only the visible rows and the focused one. */
function Rows({ rows }: { rows: readonly TreeRow[] }) {
  const tree = useRef<HTMLDivElement>(null);
  const currentId = useTabs(activeHostId);
  const [focused, setFocused] = useState<string>();
  const lastPlace = useRef(0);
  const holdsFocus = useRef(false);
  const keyed = rows.findIndex(({ key }) => key === (focused ?? currentId));
  // If the focused row is deleted, the focus stays at the same index.
  const place = keyed >= 0 ? keyed : Math.min(lastPlace.current, rows.length - 1);
  const selected = useHostSelection((state) => state.selection.keys);
  const dragging = useTreeDrag(rows);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => tree.current,
    getItemKey: useCallback((index: number) => rows[index]?.key ?? index, [rows]),
    estimateSize: (index) => heightOf(rows[index], index),
    rangeExtractor: useCallback(
      (range: Parameters<typeof defaultRangeExtractor>[0]) =>
        [...new Set([...defaultRangeExtractor(range), place])].sort((a, b) => a - b),
      [place],
    ),
    overscan: 6,
    paddingEnd: ROW_HEIGHT / 2,
  });
  const focusRow = () => tree.current?.querySelector<HTMLElement>('[role=row][tabindex="0"]')?.focus();
  useLayoutEffect(() => {
    lastPlace.current = place;
    const { activeElement, body } = document;
    // Refocus if the focused row was moved or deleted, or if the keyboard selected another row.
    if (holdsFocus.current && (activeElement === body || activeElement?.matches('[role=row][tabindex="-1"]')))
      focusRow();
  });
  const go = (row?: TreeRow) => row && setFocused(row.key);

  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: Escape on a row clears the selection
    <div
      ref={tree}
      role="treegrid"
      aria-label="Hosts"
      aria-multiselectable
      aria-rowcount={rows.length}
      tabIndex={-1}
      className={styles.tree}
      onFocus={({ target }) => {
        holdsFocus.current = true;
        if (target === tree.current && !tree.current.matches(':active')) focusRow();
      }}
      onBlur={() => {
        holdsFocus.current = false;
      }}
      onClick={({ target }) => !(target as Element).closest('[role=row]') && clearSelection()}
      onContextMenu={(event) => showContextMenu(event, 'Hosts', groupMenu([]))}
      {...dragging()}
    >
      <div style={{ height: list.getTotalSize() }} />
      {list.getVirtualItems().map(({ index, end }) => {
        const row = rows[index] as TreeRow;
        return (
          // biome-ignore lint/a11y/useSemanticElements: a table cannot be drawn in part
          <div
            key={row.key}
            role="row"
            aria-label={row.label}
            aria-level={row.level}
            aria-rowindex={index + 1}
            aria-expanded={row.expanded}
            aria-selected={row.host && selected.has(row.key)}
            tabIndex={index === place ? 0 : -1}
            className={styles.row}
            style={{ top: end - ROW_HEIGHT }}
            onFocus={() => go(row)}
            onClick={(event) => onTreeClick(event, rows, row)}
            onKeyDown={(event) => onTreeKey(event, rows, row, go)}
            onContextMenu={(event) => showMenu(event, row)}
            {...dragging(row)}
          >
            <Cell row={row} current={row.host !== undefined && row.host.id === currentId} />
          </div>
        );
      })}
    </div>
  );
}

export function HostTree() {
  const { hosts, groups, loaded, problems, notices, damage } = useHosts();
  const typed = useTree((tree) => tree.filter?.trim());
  const collapsed = useCollapsed();
  const rows = useMemo(
    (): TreeRow[] => (typed ? findHosts(hosts, typed).map(foundRow) : treeRows({ hosts, groups }, collapsed)),
    [hosts, groups, collapsed, typed],
  );
  useEffect(() => select(useHostSelection.getState().selection, rows), [rows]);
  const failure = useHosts((state) => state.failure);
  if (failure)
    return (
      <FailedState title="Hosts cannot be listed" onRetry={watchHosts}>
        {failure}
      </FailedState>
    );
  const troubled = damage !== undefined || problems.length + notices.length > 0;
  const unfiltered = troubled
    ? 'No hosts to show. If some are missing, see the notice below.'
    : 'No hosts yet. Those that you save, and those of ~/.ssh/config, appear here.';
  const none = typed ? 'No host matches. The filter looks at names, addresses, groups, tags and notes.' : unfiltered;
  return (
    <>
      <TreeHeader first={typed ? rows[0]?.host : undefined} />
      {rows.length > 0 ? (
        <Rows key={typed} rows={rows} />
      ) : (
        <p className={styles.none}>{loaded ? none : 'Reading hosts…'}</p>
      )}
      <SelectionBar />
    </>
  );
}
