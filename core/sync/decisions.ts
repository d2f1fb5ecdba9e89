/** What sizes, times and the last state say about one name. */
import { FOLDER_STAMP, stampOf } from './state.ts';
import { type BySide, hasTime, opposite, SIDES, type Side, type SyncEntry, type SyncRules } from './sync-types.ts';

/** FAT keeps times in steps of two seconds, and no protocol tells that. */
const COARSEST_STEP_MS = 2000;

export interface DecisionInput {
  rules: SyncRules;
  /** The stamps of when the two were last alike. */
  last: BySide<string> | undefined;
  /** The system has reported a change to this very file. */
  touched?: boolean;
}

const changedSides = (found: BySide<SyncEntry>, last: DecisionInput['last']) =>
  SIDES.filter((side) => stampOf(found[side]) !== last?.[side]);

/** Without a time, an edit that keeps the size does not show. */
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
  // ProFTPD tells where a link leads, not how it is spelled.
  if (source.kind === 'link') return source.link === target.link || changed === 0 ? 'same' : 'different';
  if (source.size === undefined || target.size === undefined) return 'unsure';
  if (source.size !== target.size) return 'different';
  if (source.size === 0) return 'same';
  if (rules.checksum || !hasTime(source) || !hasTime(target)) return 'unsure';
  if (changed === 0) return touched ? 'unsure' : 'same';
  if (Math.floor(source.modified / resolution) === Math.floor(target.modified / resolution)) {
    // Something is known to have been written since, perhaps within the same second.
    return last || (rules.twoWay && synced) ? 'unsure' : 'same';
  }
  if (rules.twoWay) return changed === 1 ? 'different' : 'unsure';
  // Both have changed, as they also seem to when a run was stopped before it could record its copy.
  if (last && changed === 2) return 'unsure';
  // A copy that could not be given its source's time is later than the source, or rounded.
  return !last && target.modified > source.modified - COARSEST_STEP_MS ? 'unsure' : 'different';
}

/** Which of two different files gives way. Neither if both have changed, or if there is no telling. */
export function sideToReplace(found: BySide<SyncEntry>, { rules, last }: DecisionInput): Side | undefined {
  if (!rules.twoWay) return 'target';
  const known = changedSides(found, last);
  const [changed, also] = SIDES.filter((side) => known.includes(side) || mayHideEdit(found[side]));
  return changed && !also ? opposite(changed) : undefined;
}

type OneSidedAction = 'copy' | 'delete' | 'conflict' | 'keep';

/** What becomes of something that only `side` has. For a folder, what it holds has the last word. */
export function decideOneSided(side: Side, found: SyncEntry, { rules, last }: DecisionInput): OneSidedAction {
  if (!rules.twoWay) return side === 'source' ? 'copy' : rules.delete ? 'delete' : 'keep';
  if (!rules.delete || !last || (last[side] === FOLDER_STAMP) !== (found.kind === 'folder')) return 'copy';
  return stampOf(found) === last[side] && !mayHideEdit(found) ? 'delete' : 'conflict';
}
