// biome-ignore-all lint/a11y: a virtual table cannot be a <table>, and its scrolling part must take the focus

import { defaultRangeExtractor, type Range, useVirtualizer } from '@tanstack/react-virtual';
import { ArrowLeft, ArrowRight, File, FileDiff, Folder, Link, TriangleAlert, X } from 'lucide-react';
import { type KeyboardEvent, useCallback, useMemo, useRef, useState } from 'react';
import { flushSync } from 'react-dom';
import {
  actionOf,
  type Choices,
  type Difference,
  escapeForDisplay,
  hasTime,
  opposite,
  type Side,
  type SyncEntry,
  type SyncPreview,
  type SyncRequest,
} from '../../../core/app/contract.ts';
import { Button, IconButton } from '../../platform/ui/button.tsx';
import { classes } from '../../platform/ui/classes.ts';
import { Checkbox } from '../../platform/ui/forms/checkbox.tsx';
import { indexAfterKey } from '../../platform/ui/input/list-keys.ts';
import { Menu } from '../../platform/ui/menu-view.tsx';
import { describe, sideLabel } from './labels.ts';
import styles from './sync.module.css';
import { resolve, showDialog, tick } from './sync.ts';

const ROW_HEIGHT = 28;
const KIND_ICONS = { file: File, folder: Folder, link: Link };
const ACTIONS = { create: 'Create', replace: 'Replace', delete: 'Delete' };

interface RowProps {
  request: SyncRequest;
  difference: Difference;
  index: number;
  left: Side;
  /** The side that the sync would change, if any. */
  choice: Side | undefined;
}

export function labelOf({ differences, labels }: SyncPreview, index: number): string {
  return escapeForDisplay(labels[index] ?? differences[index]?.paths.source ?? '');
}

function ActionLabel({ request, difference, side, left }: RowProps & { side: Side }) {
  const action = actionOf(difference, side);
  const Icon = action === 'delete' ? X : side === left ? ArrowLeft : ArrowRight;
  return (
    <span className={classes(styles.doing, styles[action])}>
      <Icon size={14} role="img" aria-hidden={false} aria-label={sideLabel(request, side).at} />
      {ACTIONS[action]}
    </span>
  );
}

export function resolutions({ request, difference, index, left, choice }: RowProps) {
  return [opposite(left), left].map((side) => {
    const [changing, kept] = [sideLabel(request, side).at, sideLabel(request, opposite(side)).at];
    const label = actionOf(difference, side) === 'delete' ? `Delete the one ${changing}` : `Keep the one ${kept}`;
    return { label, checked: choice === side, run: () => resolve(index, side) };
  });
}

function Conflict({ current, ...props }: RowProps & { current: boolean }) {
  const { index, choice } = props;
  const leave = { label: 'Leave as it is', checked: !choice, run: () => resolve(index, undefined) };
  return (
    <Menu entries={[...resolutions(props), leave]}>
      <Button className={styles.decide} excludeFromTabOrder={!current}>
        {choice ? (
          <ActionLabel {...props} side={choice} />
        ) : (
          <span className={classes(styles.doing, styles.conflict)}>
            <TriangleAlert size={14} />
            Conflict
          </span>
        )}
      </Button>
    </Menu>
  );
}

/** Times within two seconds count as equal, because file systems store times with different precision. */
function isNewer(one: SyncEntry, other: SyncEntry): boolean {
  return hasTime(one) && hasTime(other) && one.modified - other.modified > 2000;
}

function Version({ difference, side, choice }: Pick<RowProps, 'difference' | 'choice'> & { side: Side }) {
  const found = difference[side];
  const other = difference[opposite(side)];
  const newer = found?.kind === 'file' && other?.kind === 'file' && isNewer(found, other);
  const text = found || difference.changes ? describe(found) : 'Deleted';
  return (
    <span role="cell" title={text} className={styles.version}>
      {newer && (choice === side || !difference.changes) && <b className={styles.conflict}>Newer </b>}
      {text}
    </span>
  );
}

interface PlacedProps extends RowProps {
  label: string;
  /** Its position in the list, which is not its index in the preview. */
  place: number;
  top: number;
  blocked: boolean;
  /** Only this row has tab stops, so that Tab can get past a long list. */
  current: boolean;
  onFocus(): void;
}

function Row({ label, place, top, blocked, current, onFocus, ...props }: PlacedProps) {
  const { difference, index, left, choice } = props;
  const { source, target, changes } = difference;
  const Kind = KIND_ICONS[(source ?? target)?.kind ?? 'file'];
  const readable = [source, target].every((found) => !found || found.kind === 'file');
  const fixed = blocked || (!changes && !choice);
  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== ' ' || event.target !== event.currentTarget) return;
    event.preventDefault();
    if (!fixed) tick(index, !choice);
  }
  return (
    <div
      role="row"
      tabIndex={current ? 0 : -1}
      onFocus={onFocus}
      onKeyDown={onKeyDown}
      aria-label={label}
      aria-rowindex={place + 2}
      className={classes(styles.row, changes && !choice && styles.off)}
      style={{ top }}
    >
      <span role="cell">
        <Checkbox
          aria-label={label}
          isSelected={!!choice}
          isDisabled={fixed}
          excludeFromTabOrder={!current}
          onChange={(on) => tick(index, on)}
        />
      </span>
      <span role="cell" title={label} className={styles.path}>
        <Kind size={14} />
        <span>
          <bdi>{label}</bdi>
        </span>
      </span>
      <Version difference={difference} side={left} choice={choice} />
      <span role="cell">
        {changes ? <ActionLabel {...props} side={changes} /> : <Conflict {...props} current={current} />}
      </span>
      <Version difference={difference} side={opposite(left)} choice={choice} />
      <span role="cell">
        {readable && (
          <IconButton
            icon={FileDiff}
            label="Show the difference"
            excludeFromTabOrder={!current}
            onPress={() => showDialog({ kind: 'diff', index })}
          />
        )}
      </span>
    </div>
  );
}

const DISPLAY_ORDER = ['delete', 'conflict', 'replace', 'create'];

/** The indexes of the differences, with what would lose data first. */
function destructiveFirst(differences: readonly Difference[]): number[] {
  const ranks = differences.map((one) => DISPLAY_ORDER.indexOf(one.changes ? actionOf(one, one.changes) : 'conflict'));
  return [...ranks.keys()].sort((a, b) => (ranks[a] ?? 0) - (ranks[b] ?? 0));
}

interface ListProps extends Pick<RowProps, 'request' | 'left'> {
  preview: SyncPreview;
  wanted: Choices;
  choices: Choices;
}

export function DifferenceList({ request, preview, wanted, choices, left }: ListProps) {
  const { differences } = preview;
  const order = useMemo(() => destructiveFirst(differences), [differences]);
  const element = useRef<HTMLDivElement>(null);
  const [chosen, setChosen] = useState(0);
  const current = Math.min(chosen, differences.length - 1);
  const virtual = useVirtualizer({
    count: differences.length,
    getScrollElement: () => element.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 8,
    // The sticky header covers the top of the list.
    scrollMargin: ROW_HEIGHT,
    scrollPaddingStart: ROW_HEIGHT,
    rangeExtractor: useCallback(
      (range: Range) => [...new Set([...defaultRangeExtractor(range), current])].sort((a, b) => a - b),
      [current],
    ),
  });

  function onKeyDown(event: KeyboardEvent<HTMLElement>) {
    const table = event.currentTarget;
    // Key events from a conflict's menu bubble here through its portal.
    if (event.defaultPrevented || !table.contains(event.target as Node)) return;
    const next = indexAfterKey(event.key, current, differences.length, Math.floor(table.clientHeight / ROW_HEIGHT) - 1);
    if (next === undefined) return;
    event.preventDefault();
    flushSync(() => setChosen(next));
    virtual.scrollToIndex(next);
    table.querySelector<HTMLElement>('[role=row][tabindex="0"]')?.focus({ preventScroll: true });
  }

  const all = differences.every(({ changes }, index) => !changes || choices[index]) && choices.some(Boolean);
  return (
    <div
      ref={element}
      role="table"
      aria-label="Differences"
      aria-rowcount={differences.length + 1}
      className={styles.table}
      onKeyDown={onKeyDown}
    >
      <div role="row" aria-rowindex={1} className={styles.header}>
        <span role="columnheader">
          <Checkbox
            aria-label="All"
            isSelected={all}
            isIndeterminate={!all && choices.some(Boolean)}
            onChange={(on) => tick('all', on)}
          />
        </span>
        <span role="columnheader">Path</span>
        <span role="columnheader" className={styles.side}>
          {sideLabel(request, left).at}
        </span>
        <span role="columnheader">Action</span>
        <span role="columnheader" className={styles.side}>
          {sideLabel(request, opposite(left)).at}
        </span>
        <span role="columnheader">Diff</span>
      </div>
      <div role="rowgroup" className={styles.rows} style={{ height: virtual.getTotalSize() }}>
        {virtual.getVirtualItems().map(({ index: place, start }) => {
          const index = order[place] ?? place;
          const difference = differences[index] as Difference;
          const blocked = difference.after !== undefined && !!wanted[index] && !choices[index];
          const row = {
            request,
            difference,
            index,
            place,
            left,
            blocked,
            choice: choices[index],
            current: place === current,
          };
          return (
            <Row
              key={index}
              {...row}
              label={labelOf(preview, index)}
              top={start - ROW_HEIGHT}
              onFocus={() => setChosen(place)}
            />
          );
        })}
      </div>
    </div>
  );
}
