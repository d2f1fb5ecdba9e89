/** The tree of splits that divides a tab among its terminals. */
import type { Split } from '../../../core/app/contract.ts';

export type Branch = Extract<Split, { direction: string }>;

/** In fractions of the tab's size. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

const WHOLE: Box = { left: 0, top: 0, width: 1, height: 1 };
/** Neither side of a split can be resized to less than this fraction. */
const MIN_SHARE = 0.1;

const isBranch = (split: Split): split is Branch => 'direction' in split;

/** In reading order. */
export function terminalsIn(split: Split): string[] {
  return isBranch(split) ? [...terminalsIn(split.first), ...terminalsIn(split.second)] : [split.id];
}

function replace(split: Split, id: string, by: (found: Split) => Split): Split {
  if (split.id === id) return by(split);
  if (!isBranch(split)) return split;
  return { ...split, first: replace(split.first, id, by), second: replace(split.second, id, by) };
}

/** Splits the terminal `id`, and puts `addedId` to its right or below it. */
export function withTerminal(split: Split, id: string, direction: Branch['direction'], addedId: string): Split {
  const second = { id: addedId };
  return replace(split, id, (first) => ({ id: crypto.randomUUID(), direction, share: 0.5, first, second }));
}

/** Removes a terminal and gives its space to its sibling. The last terminal cannot be removed. */
export function withoutTerminal(split: Split, id: string): Split {
  if (!isBranch(split)) return split;
  if (split.first.id === id) return split.second;
  if (split.second.id === id) return split.first;
  return { ...split, first: withoutTerminal(split.first, id), second: withoutTerminal(split.second, id) };
}

export function withShare(split: Split, id: string, share: number): Split {
  return replace(split, id, (branch) => ({ ...branch, share: Math.min(Math.max(share, MIN_SHARE), 1 - MIN_SHARE) }));
}

function halves({ direction, share }: Branch, box: Box): [Box, Box] {
  const [start, length] = direction === 'row' ? (['left', 'width'] as const) : (['top', 'height'] as const);
  const first = box[length] * share;
  return [
    { ...box, [length]: first },
    { ...box, [start]: box[start] + first, [length]: box[length] - first },
  ];
}

/** The box of every terminal and branch, in reading order, with each branch between its two children. */
export function layoutBoxes(split: Split, box = WHOLE): { id: string; branch?: Branch; box: Box }[] {
  if (!isBranch(split)) return [{ id: split.id, box }];
  const [first, second] = halves(split, box);
  return [
    ...layoutBoxes(split.first, first),
    { id: split.id, branch: split, box },
    ...layoutBoxes(split.second, second),
  ];
}
