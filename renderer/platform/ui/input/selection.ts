/** Which rows are chosen. Rows are known by key, so that a selection outlives sorting, filtering and refreshing. */
export interface Selection {
  keys: ReadonlySet<string>;
  /** Where a range starts. */
  anchor?: string;
  /** The row that the keyboard is on. It need not be selected. */
  cursor?: string;
}

type Rows = readonly { key: string }[];

export const EMPTY_SELECTION: Selection = { keys: new Set() };

/** The last index found. The next lookup is nearly always adjacent, which avoids scanning 100,000 rows. */
let lastFound = 0;

export function indexOfKey(rows: Rows, key: string | undefined): number {
  if (key === undefined) return -1;
  const near = [lastFound, lastFound + 1, lastFound - 1].find((index) => rows[index]?.key === key);
  lastFound = near ?? rows.findIndex((row) => row.key === key);
  return lastFound;
}

export function selectOnly(...keys: string[]): Selection {
  return { keys: new Set(keys), anchor: keys[0], cursor: keys[0] };
}

export function toggleSelected({ keys }: Selection, key: string): Selection {
  const next = new Set(keys);
  if (!next.delete(key)) next.add(key);
  return { keys: next, anchor: key, cursor: key };
}

/** Selects from the anchor to `key`. With `adding`, what was selected stays so. */
export function selectRange(selection: Selection, rows: Rows, key: string, adding = false): Selection {
  const to = indexOfKey(rows, key);
  const anchored = indexOfKey(rows, selection.anchor);
  const from = anchored < 0 ? to : anchored;
  const keys = new Set(adding ? selection.keys : []);
  for (const row of rows.slice(Math.min(from, to), Math.max(from, to) + 1)) keys.add(row.key);
  return { keys, anchor: rows[from]?.key, cursor: key };
}

export function selectAll(selection: Selection, rows: Rows): Selection {
  return { ...selection, keys: new Set(rows.map((row) => row.key)) };
}

export function invertSelection(selection: Selection, rows: Rows): Selection {
  return { ...selection, keys: new Set(rows.map((row) => row.key).filter((key) => !selection.keys.has(key))) };
}

/**
 * Deselects rows that are no longer shown, so that no action affects an invisible row. If the cursor's row is gone, the
 * cursor moves to the nearest remaining row, looking down first.
 */
export function reconcileSelection(selection: Selection, before: Rows, after: Rows): Selection {
  if (selection.keys.size === 0 && selection.cursor === undefined) return selection;
  const { keys: old, cursor: on, anchor } = selection;
  // A fast path for one selected row, the usual case while a long listing is still arriving.
  const single = old.size === 1 && on !== undefined && old.has(on) && anchor === on;
  if (single && indexOfKey(after, on) >= 0) return selection;
  const shown = new Set(after.map((row) => row.key));
  const keys = new Set([...selection.keys].filter((key) => shown.has(key)));
  const at = Math.max(indexOfKey(before, selection.cursor), 0);
  const stayed = (row: { key: string }) => shown.has(row.key);
  const cursor = (before.slice(at).find(stayed) ?? before.slice(0, at).findLast(stayed))?.key;
  return { keys, cursor, anchor: shown.has(selection.anchor ?? '') ? selection.anchor : cursor };
}
