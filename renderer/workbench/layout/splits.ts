/** The tree of splits that divides a tab among its panes. */
import type { Split } from '../../../core/app/contract.ts';

export type Branch = Extract<Split, { direction: string }>;
export type Side = 'left' | 'right' | 'top' | 'bottom';

/** In fractions of the tab's size. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

export const WHOLE: Box = { left: 0, top: 0, width: 1, height: 1 };
/** Neither side of a split can be resized to less than this fraction. */
const MIN_SHARE = 0.1;

const isBranch = (split: Split): split is Branch => 'direction' in split;

/** In reading order. */
export function paneIdsIn(split: Split): string[] {
  return isBranch(split) ? [...paneIdsIn(split.first), ...paneIdsIn(split.second)] : [split.id];
}

export function branchOf(direction: Branch['direction'], first: Split, second: Split, share = 0.5): Branch {
  return { id: crypto.randomUUID(), direction, share, first, second };
}

function replace(split: Split, id: string, by: (found: Split) => Split): Split {
  if (split.id === id) return by(split);
  if (!isBranch(split)) return split;
  return { ...split, first: replace(split.first, id, by), second: replace(split.second, id, by) };
}

/** Puts `added` on one side of the pane or branch `id`, and gives it the fraction `share` of that one's space. */
export function withAdded(split: Split, id: string, side: Side, added: Split, share = 0.5): Split {
  const direction = side === 'left' || side === 'right' ? 'row' : 'column';
  return replace(split, id, (found) =>
    side === 'left' || side === 'top'
      ? branchOf(direction, added, found, share)
      : branchOf(direction, found, added, 1 - share),
  );
}

/** Keeps the panes that pass the test, and gives them the space of the others. Undefined if none passes. */
export function filterPanes(split: Split, keep: (id: string) => boolean): Split | undefined {
  if (!isBranch(split)) return keep(split.id) ? split : undefined;
  const [first, second] = [filterPanes(split.first, keep), filterPanes(split.second, keep)];
  return first && second ? { ...split, first, second } : (first ?? second);
}

export function mapPaneIds(split: Split, map: (id: string) => string): Split {
  if (!isBranch(split)) return { id: map(split.id) };
  return branchOf(split.direction, mapPaneIds(split.first, map), mapPaneIds(split.second, map), split.share);
}

export function withShare(split: Split, id: string, share: number): Split {
  return replace(split, id, (branch) => ({ ...branch, share: Math.min(Math.max(share, MIN_SHARE), 1 - MIN_SHARE) }));
}

function evenly(direction: Branch['direction'], parts: Split[]): Split {
  return parts.reduceRight((rest, part, index) => branchOf(direction, part, rest, 1 / (parts.length - index)));
}

/** Arranges one or more panes in rows, in a grid that is as near to square as it can be. */
export function gridOf(ids: readonly string[]): Split {
  const rowCount = Math.round(Math.sqrt(ids.length));
  const startOf = (row: number) => Math.ceil((row * ids.length) / rowCount);
  const leaves = ids.map((id) => ({ id }));
  return evenly(
    'column',
    Array.from({ length: rowCount }, (_, row) => evenly('row', leaves.slice(startOf(row), startOf(row + 1)))),
  );
}

function halves({ direction, share }: Branch, box: Box): [Box, Box] {
  const [start, length] = direction === 'row' ? (['left', 'width'] as const) : (['top', 'height'] as const);
  const first = box[length] * share;
  return [
    { ...box, [length]: first },
    { ...box, [start]: box[start] + first, [length]: box[length] - first },
  ];
}

/** The box of every pane and branch, in reading order, with each branch between its two children. */
export function layoutBoxes(split: Split, box = WHOLE): { id: string; branch?: Branch; box: Box }[] {
  if (!isBranch(split)) return [{ id: split.id, box }];
  const [first, second] = halves(split, box);
  return [
    ...layoutBoxes(split.first, first),
    { id: split.id, branch: split, box },
    ...layoutBoxes(split.second, second),
  ];
}
