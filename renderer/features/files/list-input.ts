/** Moving about a list and selecting in it. Whatever acts on the selection is in commands.ts. */

import type { KeyboardEvent, PointerEvent } from 'react';
import { isMac } from '../../platform/commands/commands.ts';
import { indexAfterKey } from '../../platform/ui/list-keys.ts';
import { ROW_HEIGHT } from '../../platform/ui/measures.ts';
import { watchForDrag } from './drag/row-drag.ts';
import { indexOfKey, NOTHING, only, ranged, toggled } from './model/selection.ts';
import { findTyped, isTyping, withCharacter } from './model/type-to-find.ts';
import { setFilter } from './navigation.ts';
import { type Pane, rowAt, select } from './pane.ts';

const hasMod = (event: { ctrlKey: boolean; metaKey: boolean }) => (isMac ? event.metaKey : event.ctrlKey);

export function onListPointerDown(pane: Pane, event: PointerEvent<HTMLElement>): void {
  const { rows, selection } = pane.getState();
  const row = rowAt(pane, event.target);
  const onScrollbar =
    event.target === event.currentTarget && event.nativeEvent.offsetX >= event.currentTarget.clientWidth;
  if (onScrollbar) return;
  // A press must not scroll the row from under the pointer, so these do not go through `select`.
  const choose = (next: typeof selection) => {
    pane.awaited = undefined;
    pane.setState({ selection: next });
  };
  const primary = event.button === 0 && !(isMac && event.ctrlKey);
  const [adding, ranging] = [primary && hasMod(event), primary && event.shiftKey];
  if (!row) {
    if (!adding && !ranging) choose(NOTHING);
    return;
  }
  const clicked = ranging
    ? ranged(selection, rows, row.key, adding)
    : adding
      ? toggled(selection, row.key)
      : only(row.key);
  // On a selected row the press may begin a drag of them all, so the click waits for the release.
  const waits = selection.keys.has(row.key);
  choose(waits ? { ...selection, cursor: row.key } : clicked);
  if (primary && event.pointerType !== 'touch') watchForDrag(pane, event.nativeEvent, () => waits && choose(clicked));
}

function typedRow(pane: Pane, character: string) {
  const { rows, selection } = pane.getState();
  const typed = withCharacter(pane.typed, character, performance.now());
  return { typed, row: rows[findTyped(rows, typed.text, indexOfKey(rows, selection.cursor))] };
}

/** Whether a space now would go on with a name being typed. */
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
    if (event.shiftKey) select(pane, ranged(selection, rows, moved.key, hasMod(event)));
    else select(pane, hasMod(event) ? { ...selection, cursor: moved.key } : only(moved.key));
  } else if (selection.cursor !== undefined && (event.key === 'Insert' || (event.key === ' ' && event.ctrlKey))) {
    const next = event.key === 'Insert' ? rows[cursor + 1]?.key : undefined;
    select(pane, { ...toggled(selection, selection.cursor), cursor: next ?? selection.cursor });
  } else if (event.key === 'Escape') {
    if (filter !== undefined) setFilter(pane, undefined);
    else select(pane, { ...NOTHING, cursor: selection.cursor });
  } else if (plain && [...event.key].length === 1) {
    const { typed, row } = typedRow(pane, event.key);
    pane.typed = typed;
    if (row) select(pane, only(row.key));
  } else return;
  event.preventDefault();
}
