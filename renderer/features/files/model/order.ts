import type { Row } from './rows.ts';

export type Column = 'name' | 'size' | 'modified' | 'owner' | 'mode';

export const COLUMNS: readonly [Column, string][] = [
  ['name', 'Name'],
  ['size', 'Size'],
  ['modified', 'Modified'],
  ['owner', 'Owner'],
  ['mode', 'Mode'],
];

export interface Order {
  column: Column;
  descending: boolean;
}

type Compare = (a: Row, b: Row) => number;

const compare = <Value>(a: Value, b: Value) => (a < b ? -1 : a > b ? 1 : 0);
const byName: Compare = (a, b) => compare(a.natural, b.natural) || compare(a.key, b.key);

/** Folders sort first in both directions. `measured` holds the folder sizes that have been computed. */
export function rowComparator({ column, descending }: Order, measured: ReadonlyMap<string, number>): Compare {
  const sizeOf = (row: Row) => (row.entry.kind === 'file' ? row.entry.size : measured.get(row.key)) ?? -1;
  const columns: Record<Column, Compare> = {
    name: byName,
    size: (a, b) => sizeOf(a) - sizeOf(b),
    modified: (a, b) => (a.entry.modified ?? 0) - (b.entry.modified ?? 0),
    owner: (a, b) =>
      compare(a.entry.owner ?? '', b.entry.owner ?? '') || compare(a.entry.group ?? '', b.entry.group ?? ''),
    mode: (a, b) => (a.entry.mode ?? 0) - (b.entry.mode ?? 0),
  };
  const byColumn = columns[column];
  const direction = descending ? -1 : 1;
  return (a, b) => Number(b.opens) - Number(a.opens) || direction * byColumn(a, b) || byName(a, b);
}

/** Clicking the sorted column reverses it. Sizes and times start in descending order. */
export function orderAfterClick(order: Order, column: Column): Order {
  return {
    column,
    descending: order.column === column ? !order.descending : column === 'size' || column === 'modified',
  };
}

/** Merges a batch into sorted rows, with only a few comparisons for each new row. */
export function mergeRows(sorted: readonly Row[], batch: readonly Row[], order: Compare): Row[] {
  const all: Row[] = [];
  const before = (index: number, row: Row) => index < sorted.length && order(sorted[index] as Row, row) < 0;
  let taken = 0;
  for (const row of [...batch].sort(order)) {
    // Galloping search: double the step until it passes the row's position, and then halve it.
    let place = taken;
    let step = 1;
    for (; before(place + step - 1, row); step *= 2) place += step;
    for (step >>= 1; step > 0; step >>= 1) if (before(place + step - 1, row)) place += step;
    while (taken < place) all.push(sorted[taken++] as Row);
    all.push(row);
  }
  return all.concat(sorted.slice(taken));
}
