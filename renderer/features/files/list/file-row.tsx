// biome-ignore-all lint/a11y: rows of the virtual grid in file-list.tsx, which keeps the focus for them
import { type KeyboardEvent, memo, useLayoutEffect, useRef } from 'react';
import { escapeForDisplay } from '../../../../core/app/contract.ts';
import { classes } from '../../../platform/ui/classes.ts';
import { formatCount, formatDate, formatSize } from '../../../platform/ui/format.ts';
import { ROW_HEIGHT } from '../../../platform/ui/measures.ts';
import { rename } from '../file-operations.ts';
import { formatMode } from '../model/mode.ts';
import { labelOf, type Row } from '../model/rows.ts';
import { focusList, type Pane } from '../pane.ts';
import { iconOf } from './file-icon.ts';
import styles from './file-list.module.css';

/** Enter or a click elsewhere renames; Escape does not. */
function NameField({ pane, row }: { pane: Pane; row: Row }) {
  const input = useRef<HTMLInputElement>(null);
  const label = labelOf(row);
  const { opens } = row;
  useLayoutEffect(() => {
    const stem = opens ? label : label.replace(/(?<=.)(\.tar)?\.[^.]*$/, '');
    input.current?.focus();
    input.current?.setSelectionRange(0, stem.length);
  }, [label, opens]);

  function finish(edited?: string) {
    if (pane.getState().renaming !== row.key) return;
    pane.setState({ renaming: undefined });
    if (edited) void rename(pane, row, edited);
  }

  function onKeyDown(event: KeyboardEvent<HTMLInputElement>) {
    event.stopPropagation();
    if (event.nativeEvent.isComposing || !['Enter', 'Escape', 'Tab'].includes(event.key)) return;
    event.preventDefault();
    finish(event.key === 'Escape' ? undefined : event.currentTarget.value);
    focusList(pane);
  }

  return (
    <input
      ref={input}
      aria-label="New name"
      defaultValue={label}
      spellCheck={false}
      className={styles.nameField}
      onKeyDown={onKeyDown}
      onPointerDown={(event) => event.stopPropagation()}
      onContextMenu={(event) => event.stopPropagation()}
      // Switching to another window, perhaps to copy the new name, does not end the rename.
      onBlur={(event) => document.hasFocus() && finish(event.currentTarget.value)}
    />
  );
}

function remarkOn({ entry }: Row): string | undefined {
  if (entry.unsafe) return 'unsafe name, left alone';
  const broken = entry.link?.leadsTo === 'nothing' ? ' (broken)' : '';
  const remarks = [entry.link && `→ ${entry.link.label}${broken}`, entry.within && `in ${entry.within}`];
  return escapeForDisplay(remarks.filter(Boolean).join(' ')) || undefined;
}

interface Props {
  id: string;
  pane: Pane;
  row: Row;
  index: number;
  selected: boolean;
  cursor: boolean;
  cut: boolean;
  receiving: boolean;
  renaming: boolean;
  measured?: number;
  partlyMeasured?: boolean;
}

export const FileRow = memo(function FileRow(props: Props) {
  const { id, pane, row, index, selected, cursor, cut, receiving, renaming, measured, partlyMeasured } = props;
  const { kind, modified, mode, owner, group } = row.entry;
  const { Icon, colour } = iconOf(row);
  const label = labelOf(row);
  const remark = remarkOn(row);
  const size = kind === 'file' ? row.entry.size : measured;
  const owners = escapeForDisplay([owner, group].filter(Boolean).join(':'));
  return (
    <div
      id={id}
      role="row"
      aria-label={label}
      aria-description={row.opens ? 'folder' : undefined}
      aria-rowindex={index + 2}
      aria-selected={selected}
      data-row={index}
      style={{ top: index * ROW_HEIGHT }}
      className={classes(
        styles.row,
        cursor && styles.cursor,
        cut && styles.cut,
        row.hidden && styles.hidden,
        receiving && styles.receiving,
      )}
    >
      <div role="gridcell" className={styles.name} title={remark ? `${label} ${remark}` : label}>
        <Icon size={15} data-colour={colour} />
        {renaming ? <NameField pane={pane} row={row} /> : <span className={styles.label}>{label}</span>}
        {remark && !renaming && <span className={styles.remark}>{remark}</span>}
      </div>
      <div role="gridcell" className={styles.size} title={size === undefined ? undefined : formatCount(size, 'byte')}>
        {size !== undefined && `${partlyMeasured ? '≥ ' : ''}${formatSize(size)}`}
      </div>
      <div
        role="gridcell"
        className={styles.modified}
        title={modified ? new Date(modified).toString().slice(0, 24) : ''}
      >
        {modified !== undefined && formatDate(modified)}
      </div>
      <div role="gridcell" className={styles.owner} title={owners}>
        {owner === group ? escapeForDisplay(owner ?? '') : owners}
      </div>
      <div role="gridcell" className={styles.mode} title={mode?.toString(8)}>
        {mode !== undefined && formatMode(mode)}
      </div>
    </div>
  );
});
