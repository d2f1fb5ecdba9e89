/** The text that describes a sync. Everything returned is escaped for display. */
import {
  escapeForDisplay,
  hasTime,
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
