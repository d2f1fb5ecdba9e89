/** Keyboard and pointer selection in a file list. Commands that act on the selection are in commands.ts. */

import type { KeyboardEvent, PointerEvent } from 'react';
import { isMac } from '../../../platform/commands/commands.ts';
import { indexAfterKey } from '../../../platform/ui/input/list-keys.ts';
import {
  EMPTY_SELECTION,
  indexOfKey,
  selectOnly,
  selectRange,
  toggleSelected,
} from '../../../platform/ui/input/selection.ts';
import { ROW_HEIGHT } from '../../../platform/ui/measures.ts';
import { watchForDrag } from '../drag/row-drag.ts';
import { findTyped, isTyping, withCharacter } from '../model/type-to-find.ts';
import { setFilter } from '../navigation.ts';
import { type Pane, rowAt, select } from '../pane.ts';

const hasMod = (event: { ctrlKey: boolean; metaKey: boolean }) => (isMac ? event.metaKey : event.ctrlKey);

export function onListPointerDown(pane: Pane, event: PointerEvent<HTMLElement>): void {
  const { rows, selection } = pane.getState();
  const row = rowAt(pane, event.target);
  const onScrollbar =
    event.target === event.currentTarget && event.nativeEvent.offsetX >= event.currentTarget.clientWidth;
  if (onScrollbar) return;
  // This bypasses `select`, which would scroll the row out from under the pointer.
  const choose = (next: typeof selection) => {
    pane.pendingSelection = undefined;
    pane.setState({ selection: next });
  };
  const primary = event.button === 0 && !(isMac && event.ctrlKey);
  const [adding, ranging] = [primary && hasMod(event), primary && event.shiftKey];
  if (!row) {
    if (!adding && !ranging) choose(EMPTY_SELECTION);
    return;
  }
  const clicked = ranging
    ? selectRange(selection, rows, row.key, adding)
    : adding
      ? toggleSelected(selection, row.key)
      : selectOnly(row.key);
  // A press on a selected row may start dragging the whole selection, so the selection changes only on release.
  const waits = selection.keys.has(row.key);
  choose(waits ? { ...selection, cursor: row.key } : clicked);
  if (primary && event.pointerType !== 'touch') watchForDrag(pane, event.nativeEvent, () => waits && choose(clicked));
}

function typedRow(pane: Pane, character: string) {
  const { rows, selection } = pane.getState();
  const typed = withCharacter(pane.typed, character, performance.now());
  return { typed, row: rows[findTyped(rows, typed.text, indexOfKey(rows, selection.cursor))] };
}

/** Whether a space would continue a type-to-find query, and so must not open the preview. */
export function spaceContinuesName(pane: Pane): boolean {
  return isTyping(pane.typed, performance.now()) && typedRow(pane, ' ').row !== undefined;
}

export function onListKey(pane: Pane, event: KeyboardEvent<HTMLElement>): void {
  const { rows, selection, filter } = pane.getState();
  const cursor = indexOfKey(rows, selection.cursor);
  const page = Math.max(Math.floor(event.currentTarget.clientHeight / ROW_HEIGHT) - 2, 1);
  const moved = event.altKey ? undefined : rows[indexAfterKey(event.key, cursor, rows.length, page) ?? -1];
  const plain = event.getModifierState('AltGraph') || !(event.ctrlKey || event.metaKey || (event.altKey && !isMac));

  if (moved) {
    pane.typed = undefined;
    if (event.shiftKey) select(pane, selectRange(selection, rows, moved.key, hasMod(event)));
    else select(pane, hasMod(event) ? { ...selection, cursor: moved.key } : selectOnly(moved.key));
  } else if (selection.cursor !== undefined && (event.key === 'Insert' || (event.key === ' ' && event.ctrlKey))) {
    const next = event.key === 'Insert' ? rows[cursor + 1]?.key : undefined;
    select(pane, { ...toggleSelected(selection, selection.cursor), cursor: next ?? selection.cursor });
  } else if (event.key === 'Escape') {
    if (filter !== undefined) setFilter(pane, undefined);
    else select(pane, { ...EMPTY_SELECTION, cursor: selection.cursor });
  } else if (plain && [...event.key].length === 1) {
    const { typed, row } = typedRow(pane, event.key);
    pane.typed = typed;
    if (row) select(pane, selectOnly(row.key));
  } else return;
  event.preventDefault();
}
