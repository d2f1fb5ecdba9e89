/** Keyboard handling and drag and drop for the host tree. */
import { type DragEvent, type KeyboardEvent, useRef, useState } from 'react';
import { create } from 'zustand';
import { core } from '../../platform/bridge/core.ts';
import { changeSettings, useSettings } from '../../platform/settings/settings.ts';
import { toastError } from '../../platform/ui/feedback/toasts.ts';
import { goToHost } from '../hosts/open-tabs.ts';
import { deleteGroup, deleteHost } from './delete-hosts.tsx';
import { editGroup, editHost } from './open-editor.tsx';
import { canMove, dropMove, type Edge, type Move, stepMove, type TreeRow } from './tree-rows.ts';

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

export function activate(row: TreeRow): void {
  if (row.host) goToHost(row.host.id);
  else toggle(row);
}

function applyMove(move: Move | undefined): void {
  if (!move) return;
  const { row, into, before } = move;
  const moving = row.host
    ? core.call('hosts.move', { hostId: row.host.id, group: into, before: before?.host?.id })
    : core.call('hosts.moveGroup', { path: row.path ?? [], parent: into, before: before?.path?.at(-1) });
  moving.catch(toastError);
}

/** Handles a key pressed on `row`. `go` moves the focus. */
export function onTreeKey(event: KeyboardEvent, rows: readonly TreeRow[], row: TreeRow, go: (row?: TreeRow) => void) {
  const { host, path = [], expanded, parentKey } = row;
  const by = (step: number) => () => go(rows[Math.max(0, Math.min(rows.indexOf(row) + step, rows.length - 1))]);
  const isGroup = !host && canMove(row);
  const plain: Record<string, () => unknown> = {
    ArrowDown: by(1),
    ArrowUp: by(-1),
    PageDown: by(PAGE_ROWS),
    PageUp: by(-PAGE_ROWS),
    Home: by(-rows.length),
    End: by(rows.length),
    ArrowRight: expanded === false ? () => toggle(row) : by(expanded ? 1 : 0),
    ArrowLeft: () => (expanded ? toggle(row) : go(rows.find(({ key }) => key === parentKey))),
    Enter: () => activate(row),
    ' ': () => activate(row),
    Escape: () => showFilter(undefined),
    F2: () => (host ? host.kind !== 'practice' && editHost(host.id) : isGroup && editGroup(path)),
    Delete() {
      if (host?.kind === 'saved') deleteHost(host).catch(toastError);
      else if (isGroup) deleteGroup(path).catch(toastError);
    },
  };
  const withAlt: typeof plain = {
    ArrowDown: () => applyMove(stepMove(rows, row, 1)),
    ArrowUp: () => applyMove(stepMove(rows, row, -1)),
  };
  if (event.ctrlKey || event.metaKey) return;
  const filter = () => showFilter((useTree.getState().filter ?? '') + event.key);
  const act = event.altKey ? withAlt[event.key] : (plain[event.key] ?? (event.key.length === 1 ? filter : undefined));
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
      applyMove(moveAt(event, row));
      end();
    },
    onDragEnd: end,
  });
  return handlersOf;
}
