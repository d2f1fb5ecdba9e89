/** The sidebar's rows, and what dropping one on another means. */
import { escapeForDisplay, groupKey, type HostList, type HostSummary, isInGroup } from '../../../core/app/contract.ts';

export interface TreeRow {
  key: string;
  label: string;
  /** The depth, starting at 1. */
  level: number;
  parentKey?: string;
  /** Set only for headings. */
  expanded?: boolean;
  /** How many hosts are under a heading, at any depth. */
  count?: number;
  host?: HostSummary;
  /**
   * The path of the group, or of the host's group. Empty for ungrouped hosts; undefined for rows that cannot be moved.
   */
  path?: string[];
  /** A group's colour. For a host, its colour only if that differs from its heading's. */
  colour?: string;
  /** A word or two at the end of the row. A host does not repeat its group's. */
  detail?: string;
}

type Lists = Pick<HostList, 'hosts' | 'groups'>;

const headingKey = (path: readonly string[]) => `group ${groupKey(path)}`;

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): (key: string) => Item[] {
  const lists = new Map<string, Item[]>();
  for (const item of items) {
    const list = lists.get(keyOf(item)) ?? [];
    lists.set(keyOf(item), list);
    list.push(item);
  }
  return (key) => lists.get(key) ?? [];
}

export function treeRows({ hosts, groups }: Lists, collapsed: readonly string[]): TreeRow[] {
  const hostsUnder = groupBy(hosts, ({ kind, path }) => (path ? headingKey(path) : kind));
  const groupsUnder = groupBy(groups, ({ path }) => headingKey(path.slice(0, -1)));
  const closed = new Set(collapsed);

  /** `via` is the detail of the innermost group that has one. */
  function branch(heading: TreeRow, own: readonly HostSummary[], inner: Lists['groups'] = [], via?: string): TreeRow[] {
    const { key: parentKey, level, path } = heading;
    const branches = inner.map((group) => groupBranch(group, heading, via));
    const count = branches.reduce((sum, [first]) => sum + (first?.count ?? 0), own.length);
    if (closed.has(parentKey)) return [{ ...heading, count, expanded: false }];
    const rows = own.map((host) => {
      // A host keeps its key, and so the focus, when it moves. A favourite's second row needs a key of its own.
      const key = parentKey === 'favourites' ? `favourite ${host.id}` : host.id;
      const colour = host.colour === heading.colour ? undefined : host.colour;
      const detail = host.detail === via ? undefined : host.detail;
      return { key, label: host.label, level: level + 1, parentKey, host, path, colour, detail };
    });
    return [{ ...heading, count, expanded: true }, ...rows, ...branches.flat()];
  }

  function groupBranch(group: Lists['groups'][number], parent?: TreeRow, via?: string): TreeRow[] {
    const { path, colour = parent?.colour, detail } = group;
    const [key, label] = [headingKey(path), escapeForDisplay(path.at(-1) ?? '')];
    const heading = { key, label, level: path.length, parentKey: parent?.key, path, colour, detail };
    return branch(heading, hostsUnder(key), groupsUnder(key), detail ?? via);
  }

  const section = (key: string, label: string, own = hostsUnder(key), path?: string[]) =>
    own.length > 0 ? branch({ key, label, level: 1, path }, own) : [];
  const favourites = hosts.filter(({ favourite }) => favourite);
  return [
    ...section('favourites', 'Favourites', favourites),
    ...section('quick', 'Not saved', [...hostsUnder('practice'), ...hostsUnder('quick')]),
    ...groupsUnder(headingKey([])).flatMap((group) => groupBranch(group)),
    ...section(headingKey([]), 'Saved', undefined, []),
    ...section('config', 'From ~/.ssh/config'),
  ];
}

/** A row of the flat list that a filter gives. */
export function foundRow(host: HostSummary): TreeRow {
  return { key: host.id, label: host.label, level: 1, host, colour: host.colour, detail: host.group ?? host.detail };
}

export type Edge = 'before' | 'after' | 'into';

/** Moves `row` into the group `into`, ahead of the row `before`, or to the end. */
export interface Move {
  row: TreeRow;
  into: string[];
  before?: TreeRow;
  edge: Edge;
}

export const canMove = ({ host, path }: TreeRow) => path !== undefined && (host !== undefined || path.length > 0);

/** The row of the same kind that comes `step` places after `row` in its group. */
function sibling(rows: readonly TreeRow[], row: TreeRow, step: number): TreeRow | undefined {
  const same = rows.filter((other) => canMove(other) && other.parentKey === row.parentKey && !other.host === !row.host);
  return same[same.findIndex(({ key }) => key === row.key) + step];
}

function beside(rows: readonly TreeRow[], row: TreeRow, target: TreeRow, edge: Edge): Move {
  const { path = [] } = target;
  const before = edge === 'before' ? target : sibling(rows, target, 1);
  return { row, into: target.host ? path : path.slice(0, -1), before, edge };
}

/** `depth` is how far down `target` the pointer is, from 0 to 1. Without a target it is under the last row. */
export function dropMove(rows: readonly TreeRow[], row: TreeRow, target?: TreeRow, depth = 0): Move | undefined {
  if (!target) return { row, into: [], edge: 'into' };
  if (!target.path || target.key === row.key) return undefined;
  if (row.host && target.host) return beside(rows, row, target, depth < 0.5 ? 'before' : 'after');
  if (!row.host && (target.host || isInGroup(target.path, row.path ?? []))) return undefined;
  if (!row.host && canMove(target) && depth < 0.4) return beside(rows, row, target, 'before');
  return { row, into: target.path, edge: 'into' };
}

/** One place up or down within its group. */
export function stepMove(rows: readonly TreeRow[], row: TreeRow, step: 1 | -1): Move | undefined {
  const target = canMove(row) && sibling(rows, row, step);
  return target ? beside(rows, row, target, step < 0 ? 'before' : 'after') : undefined;
}
