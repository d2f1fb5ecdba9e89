/** A sync's requests and results. Plain data and pure functions, which the renderer also uses. */
import type { ListedAttributes, Note } from '../transfer/transfer-types.ts';

/** In a two-way sync these are only labels, and either side may change. */
export type Side = 'source' | 'target';
export type BySide<Value> = Record<Side, Value>;

export const SIDES: readonly Side[] = ['source', 'target'];
export const opposite = (side: Side): Side => (side === 'source' ? 'target' : 'source');

export interface SyncRules {
  twoWay?: boolean;
  delete?: boolean;
  /** Compare contents, whatever the times say. */
  checksum?: boolean;
  /** The lines of a .gitignore. */
  exclude?: string[];
}

/** A sync as syncs.json and the user interface have it. Without a host id, a folder is on this computer. */
export interface SyncRequest extends BySide<{ hostId?: string; folder: string }> {
  rules: SyncRules;
}

export interface SavedSync extends SyncRequest {
  name: string;
}

/** A file, a folder or a link, as the comparison saw it. */
export interface SyncEntry extends ListedAttributes {
  kind: 'file' | 'folder' | 'link';
  /** The target of a link. */
  link?: string;
  /** Its time is a constant that the server reports for everything, and so says nothing about changes. */
  placeholderTime?: boolean;
}

export function hasTime(found: SyncEntry): found is SyncEntry & { modified: number } {
  return found.modified !== undefined && !found.placeholderTime;
}

/** What the two sides have under one name. */
export interface Pair extends Partial<BySide<SyncEntry>> {
  /** Relative to each root, with `/` as the separator. They differ if one disk must write a name differently. */
  paths: BySide<string>;
}

export interface Difference extends Pair {
  /** The side that is changed to match the other. A conflict has none until the user chooses. */
  changes?: Side;
  /**
   * It can be created only after this path, which is a folder on one side and a file on the other, has been deleted.
   */
  after?: string;
}

export type Step = Difference & { changes: Side };

export interface Plan {
  /** A folder comes immediately before its contents. */
  differences: Difference[];
  /** What was left alone, and why. */
  problems: Note[];
  /** The number of files and links that match. */
  unchanged: number;
  /** The number of files and folders that only the target has, and that stay because deleting is off. */
  extras: number;
  targetMissing: boolean;
}

export type Action = 'create' | 'replace' | 'delete';

export function actionOf(pair: Pair, changes: Side): Action {
  if (!pair[opposite(changes)]) return 'delete';
  return pair[changes] ? 'replace' : 'create';
}

export const isFolder = ({ source, target }: Pair) => (source ?? target)?.kind === 'folder';
export const parentOf = (path: string) => path.slice(0, Math.max(0, path.lastIndexOf('/')));
export const nameOf = (path: string) => path.slice(path.lastIndexOf('/') + 1);
export const childOf = (folder: string, name: string) => (folder === '' ? name : `${folder}/${name}`);

/** For each difference, the side to change, or undefined to leave it as it is. */
export type Choices = readonly (Side | undefined)[];

function addWithFolders(set: Set<string>, side: Side, path: string): void {
  for (let at = path; at !== '' && !set.has(`${side} ${at}`); at = parentOf(at)) set.add(`${side} ${at}`);
}

/** Makes choices consistent: a folder is kept if anything in it is kept, and created if anything is copied into it. */
export function feasible(differences: readonly Difference[], wanted: Choices): Choices {
  const staying = new Set<string>();
  const needed = new Set<string>();
  differences.forEach((one, index) => {
    for (const side of SIDES) {
      if (one[side] && !one[opposite(side)] && wanted[index] !== side) addWithFolders(staying, side, one.paths.source);
    }
  });
  const possible = differences.map((one, index) => {
    const side = wanted[index];
    if (!side) return undefined;
    const action = actionOf(one, side);
    const mustGo = action === 'delete' ? one.paths.source : one.after;
    if (mustGo !== undefined && staying.has(`${side} ${mustGo}`)) return undefined;
    if (action === 'create') addWithFolders(needed, side, parentOf(one.paths.source));
    return side;
  });
  return differences.map((one, index) => {
    const made = one.changes && !one[one.changes] && needed.has(`${one.changes} ${one.paths.source}`);
    return made ? one.changes : possible[index];
  });
}

/** Without choices, takes every difference except the conflicts. */
export function stepsOf(differences: readonly Difference[], choices?: Choices): Step[] {
  const sides = feasible(differences, choices ?? differences.map(({ changes }) => changes));
  return differences.flatMap((one, index) => {
    const changes = sides[index];
    if (!changes) return [];
    return changes === one.changes ? (one as Step) : { ...one, changes };
  });
}

export type Totals = Record<Action | 'bytes', number>;

export function totalsOf(differences: readonly Difference[], choices: Choices): Totals {
  const totals = { create: 0, replace: 0, delete: 0, bytes: 0 };
  differences.forEach((one, index) => {
    const side = choices[index];
    if (!side) return;
    totals[actionOf(one, side)]++;
    const sent = one[opposite(side)];
    if (sent?.kind === 'file') totals.bytes += sent.size ?? 0;
  });
  return totals;
}
