/** Decides what to do with one name, from its sizes, times and saved state. */
import { FOLDER_STAMP, stampOf } from './state.ts';
import { type BySide, hasTime, opposite, SIDES, type Side, type SyncEntry, type SyncRules } from './sync-types.ts';

/** FAT stores times with a resolution of two seconds, and no protocol reports that. */
const COARSEST_STEP_MS = 2000;

export interface DecisionInput {
  rules: SyncRules;
  /** The stamps from when the two sides last matched. */
  last: BySide<string> | undefined;
  /** The file watcher has reported a change to this file. */
  touched?: boolean;
}

const changedSides = (found: BySide<SyncEntry>, last: DecisionInput['last']) =>
  SIDES.filter((side) => stampOf(found[side]) !== last?.[side]);

/** Without a time, an edit that keeps the size cannot be detected. */
export const mayHideEdit = (found: SyncEntry) => found.kind === 'file' && found.size !== 0 && !hasTime(found);

/** `unsure`: only the contents can tell. `synced`: these folders have been synced before. */
export function compareMetadata(
  found: BySide<SyncEntry>,
  { rules, last, touched }: DecisionInput,
  { resolution, synced }: { resolution: number; synced: boolean },
): 'same' | 'different' | 'unsure' {
  const { source, target } = found;
  if (source.kind !== target.kind) return 'different';
  const changed = changedSides(found, last).length;
  // ProFTPD reports a link's resolved target rather than its text, so unchanged links count as the same.
  if (source.kind === 'link') return source.link === target.link || changed === 0 ? 'same' : 'different';
  if (source.size === undefined || target.size === undefined) return 'unsure';
  if (source.size !== target.size) return 'different';
  if (source.size === 0) return 'same';
  if (rules.checksum || !hasTime(source) || !hasTime(target)) return 'unsure';
  if (changed === 0) return touched ? 'unsure' : 'same';
  if (Math.floor(source.modified / resolution) === Math.floor(target.modified / resolution)) {
    // With a saved state, something is known to have been written since, perhaps within the same second.
    return last || (rules.twoWay && synced) ? 'unsure' : 'same';
  }
  if (rules.twoWay) return changed === 1 ? 'different' : 'unsure';
  // Both sides have changed, or a run was stopped before it could record its copy.
  if (last && changed === 2) return 'unsure';
  // A copy that could not be given its source's time is later than the source, or rounded.
  return !last && target.modified > source.modified - COARSEST_STEP_MS ? 'unsure' : 'different';
}

/** Which of two different files is replaced. Undefined if both have changed, or if that cannot be determined. */
export function sideToReplace(found: BySide<SyncEntry>, { rules, last }: DecisionInput): Side | undefined {
  if (!rules.twoWay) return 'target';
  const known = changedSides(found, last);
  const [changed, also] = SIDES.filter((side) => known.includes(side) || mayHideEdit(found[side]));
  return changed && !also ? opposite(changed) : undefined;
}

type OneSidedAction = 'copy' | 'delete' | 'conflict' | 'keep';

/** What to do with an entry that only `side` has. For a folder, its contents may override the result. */
export function decideOneSided(side: Side, found: SyncEntry, { rules, last }: DecisionInput): OneSidedAction {
  if (!rules.twoWay) return side === 'source' ? 'copy' : rules.delete ? 'delete' : 'keep';
  if (!rules.delete || !last || (last[side] === FOLDER_STAMP) !== (found.kind === 'folder')) return 'copy';
  return stampOf(found) === last[side] && !mayHideEdit(found) ? 'delete' : 'conflict';
}
