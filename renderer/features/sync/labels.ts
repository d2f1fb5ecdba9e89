/** The text that describes a sync. Everything returned is escaped for display. */
import {
  escapeForDisplay,
  hasTime,
  opposite,
  type Side,
  type SyncEntry,
  type SyncRequest,
  type SyncRules,
  type Totals,
} from '../../../core/app/contract.ts';
import { formatCount, formatDate, formatNumber, formatSize } from '../../platform/ui/format.ts';
import { siteLabel } from '../hosts/labels.ts';

export function locationLabel({ hostId, folder }: SyncRequest['source']): string {
  return escapeForDisplay(hostId === undefined ? folder : `${siteLabel(hostId)}:${folder}`);
}

/** Names a side by its machine or, if both sides are on one, by its folder. `at` is the same as in "only on web". */
export function sideLabel(request: SyncRequest, side: Side): { name: string; at: string } {
  const [own, other] = [request[side], request[opposite(side)]];
  if (siteLabel(own.hostId) !== siteLabel(other.hostId)) {
    const name = own.hostId === undefined ? 'this computer' : siteLabel(own.hostId);
    return { name, at: `on ${name}` };
  }
  const lastName = ({ folder }: typeof own) => folder.split(/[\\/]/).findLast(Boolean) ?? folder;
  const name = lastName(own) === lastName(other) ? locationLabel(own) : escapeForDisplay(lastName(own));
  return { name, at: `in ${name}` };
}

export function describe(found: SyncEntry | undefined): string {
  if (!found) return '';
  if (found.kind !== 'file') return found.kind === 'link' ? `→ ${escapeForDisplay(found.link ?? '')}` : 'Folder';
  const { size } = found;
  return [size !== undefined && formatSize(size), hasTime(found) && formatDate(found.modified)]
    .filter(Boolean)
    .join(' · ');
}

export function totalsText(totals: Totals, undecided: number): string {
  const parts = (['create', 'replace', 'delete'] as const).map(
    (action) => totals[action] > 0 && `${formatNumber(totals[action])} to ${action}`,
  );
  const rest = [
    totals.bytes > 0 && formatSize(totals.bytes),
    undecided > 0 && `${formatCount(undecided, 'conflict')} undecided`,
  ];
  return [...parts, ...rest].filter(Boolean).join(' · ') || 'Nothing is ticked';
}

export const patternsOf = ({ exclude = [] }: SyncRules) => exclude.filter((line) => !/^(#|\s*$)/.test(line));

export function rulesText(rules: SyncRules): string {
  const patterns = patternsOf(rules).length;
  const parts = [
    rules.twoWay ? 'Both ways' : 'One way',
    rules.delete && 'deletes',
    rules.checksum && 'by checksum',
    patterns > 0 && formatCount(patterns, 'exclusion'),
  ];
  return parts.filter(Boolean).join(' · ');
}
