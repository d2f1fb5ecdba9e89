/** Clicks, keys, and drag and drop for the host tree. */
import { type DragEvent, type KeyboardEvent, type MouseEvent, useRef, useState } from 'react';
import { create } from 'zustand';
import { core } from '../../platform/bridge/core.ts';
import { isMac, runCommand } from '../../platform/commands/commands.ts';
import { chordOf } from '../../platform/commands/shortcuts.ts';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { indexAfterKey } from '../../platform/ui/input/list-keys.ts';
import {
  type Selection,
  selectAll,
  selectOnly,
  selectRange,
  toggleSelected,
} from '../../platform/ui/input/selection.ts';
import { activeHostId } from '../hosts/host-panes.ts';
import { goToHost } from '../hosts/open-tabs.ts';
import { deleteGroup, deleteHosts } from './delete-hosts.tsx';
import { editGroup, editHost } from './open-editor.tsx';
import { canMove, dropMove, type Edge, type Move, stepMove, type TreeRow } from './tree-rows.ts';
import {
  clearSelection,
  deleteSelectedCommand,
  isSelected,
  openSelectedCommand,
  select,
  selectedSavedHosts,
  useHostSelection,
} from './tree-selection.ts';

/** About as many rows as a window shows. */
const PAGE_ROWS = 12;
const NONE: string[] = [];

/** `filter` is undefined while its field is closed. `collapsed` is an optimistic copy of the stored setting. */
export const useTree = create<{ filter?: string; collapsed?: string[] }>(() => ({}));

export const showFilter = (filter: string | undefined) => useTree.setState({ filter });

export function useCollapsed(): readonly string[] {
  const stored = useSettings((settings) => settings.collapsedGroups ?? NONE);
  return useTree((tree) => tree.collapsed) ?? stored;
}

function toggle({ key, expanded }: TreeRow): void {
  const others = (useTree.getState().collapsed ?? useSettings.getState().collapsedGroups ?? []).filter(
    (one) => one !== key,
  );
  const collapsed = expanded ? [...others, key] : others;
  useTree.setState({ collapsed });
  changeSettings({ collapsedGroups: collapsed });
}

function activate(row: TreeRow): void {
  if (row.host) {
    clearSelection(row.key);
    goToHost(row.host.id);
  } else toggle(row);
}

const selection = () => useHostSelection.getState().selection;
const holdsMod = (event: MouseEvent | KeyboardEvent) => (isMac ? event.metaKey : event.ctrlKey);

/** The host that a plain click has just opened is highlighted, so a new selection starts with it. */
function selectionToExtend(rows: readonly TreeRow[], row: TreeRow): Selection {
  const { keys, anchor } = selection();
  const opened = rows.find(({ key, host }) => key === anchor && key !== row.key && host?.id === activeHostId());
  return keys.size === 0 && opened ? selectOnly(opened.key) : selection();
}

export function onTreeClick(event: MouseEvent, rows: readonly TreeRow[], row: TreeRow): void {
  if (event.shiftKey) select(selectRange(selection(), rows, row.key, holdsMod(event)), rows);
  else if (holdsMod(event) && row.host) select(toggleSelected(selectionToExtend(rows, row), row.key), rows);
  else activate(row);
}

/** With `withSelection`, a selected host takes the other selected ones along. */
function applyMove(move: Move | undefined, withSelection = false): void {
  if (!move) return;
  const { row, into, before } = move;
  const hosts = withSelection && isSelected(row) ? selectedSavedHosts() : row.host && [row.host];
  const moving = hosts
    ? core.call('hosts.move', { hostIds: hosts.map(({ id }) => id), group: into, before: before?.host?.id })
    : core.call('hosts.moveGroup', { path: row.path ?? [], parent: into, before: before?.path?.at(-1) });
  moving.catch(toastError);
}

/** Handles a key pressed on `row`. `go` moves the focus. */
export function onTreeKey(event: KeyboardEvent, rows: readonly TreeRow[], row: TreeRow, go: (row?: TreeRow) => void) {
  const { host, path = [], expanded, parentKey } = row;
  const index = rows.indexOf(row);
  const next = rows[indexAfterKey(event.key, index, rows.length, PAGE_ROWS) ?? -1];
  const isGroup = !host && canMove(row);
  const hasSelection = selection().keys.size > 0;
  const toggleRow = () => select(toggleSelected(selection(), row.key), rows);
  const plain: Record<string, () => unknown> = {
    ArrowRight: () => (expanded === false ? toggle(row) : expanded && go(rows[index + 1])),
    ArrowLeft: () => (expanded ? toggle(row) : go(rows.find(({ key }) => key === parentKey))),
    Enter: () => (isSelected(row) && selection().keys.size > 1 ? runCommand(openSelectedCommand) : activate(row)),
    ' ': () => (host ? toggleRow() : toggle(row)),
    Escape: () => (hasSelection ? clearSelection() : showFilter(undefined)),
    F2: () => (host ? host.kind !== 'practice' && editHost(host.id) : isGroup && editGroup(path)),
    Delete() {
      if (hasSelection) return selectedSavedHosts().length > 0 && runCommand(deleteSelectedCommand);
      return (host?.kind === 'saved' ? deleteHosts([host]) : isGroup ? deleteGroup(path) : undefined)?.catch(
        toastError,
      );
    },
  };
  const withAlt: typeof plain = {
    ArrowDown: () => applyMove(stepMove(rows, row, 1)),
    ArrowUp: () => applyMove(stepMove(rows, row, -1)),
  };
  const withMod: typeof plain = { a: () => select(selectAll(selection(), rows), rows), ' ': toggleRow };

  function step() {
    if (event.shiftKey && next)
      select(selectRange(hasSelection ? selection() : selectOnly(row.key), rows, next.key), rows);
    go(next);
  }

  function actionOfKey() {
    if (event.altKey) return event.ctrlKey || event.metaKey ? undefined : withAlt[event.key];
    if (next) return step;
    if (event.ctrlKey || event.metaKey) return holdsMod(event) ? withMod[chordOf(event).key] : undefined;
    const filter = () => showFilter((useTree.getState().filter ?? '') + event.key);
    return plain[event.key] ?? (event.key.length === 1 ? filter : undefined);
  }

  const act = actionOfKey();
  if (!act) return;
  event.preventDefault();
  act();
}

/** Returns a function that makes the drag props of a row or, without a row, of the space below the rows. */
export function useTreeDrag(rows: readonly TreeRow[]) {
  const dragged = useRef<TreeRow>(undefined);
  const [over, setOver] = useState<{ key?: string; edge: Edge }>();

  function moveAt(event: DragEvent, target?: TreeRow): Move | undefined {
    if (!dragged.current) return undefined;
    event.stopPropagation();
    const { top, height } = event.currentTarget.getBoundingClientRect();
    const move = dropMove(rows, dragged.current, target, (event.clientY - top) / height);
    if (move) event.preventDefault();
    return move;
  }

  function end() {
    dragged.current = undefined;
    setOver(undefined);
  }

  const handlersOf = (row?: TreeRow) => ({
    draggable: row && canMove(row),
    'data-drop': over && over.key === row?.key ? over.edge : undefined,
    onDragStart(event: DragEvent) {
      if (!row) return;
      dragged.current = row;
      event.dataTransfer.effectAllowed = 'move';
      event.dataTransfer.setData('application/x-hawser-host', row.label);
    },
    onDragOver(event: DragEvent) {
      const edge = moveAt(event, row)?.edge;
      if (edge !== over?.edge || row?.key !== over?.key) setOver(edge && { key: row?.key, edge });
    },
    onDragLeave: () => setOver(undefined),
    onDrop(event: DragEvent) {
      applyMove(moveAt(event, row), true);
      end();
    },
    onDragEnd: end,
  });
  return handlersOf;
}
