/** The text that describes a job. Everything returned is escaped for display. */
import { ArrowRightLeft, Copy, Download, Eye, FolderInput, FolderSync, type LucideIcon, Upload } from 'lucide-react';
import {
  escapeForDisplay,
  isWatching,
  type JobSummary,
  type JobView,
  kindOf,
  locationText,
} from '../../../core/app/contract.ts';
import { formatCount, formatDate, formatDuration, formatNumber, formatSize } from '../../platform/ui/format.ts';

/** A source path, relative to the job's folder. */
export function pathWithin({ from: { folder } }: JobSummary, path: string): string {
  const rest = path.slice(folder.length);
  return escapeForDisplay(path.startsWith(folder) && /^[/\\]./.test(rest) ? rest.slice(1) : path);
}

/** A download names where it comes from; anything else, where it goes. */
export function routeOf({ from, to, sync }: JobSummary): string {
  if (sync?.rules.twoWay)
    return `with ${locationText(to.hostId === undefined && from.hostId !== undefined ? from : to)}`;
  return from.hostId !== undefined && to.hostId === undefined ? `from ${locationText(from)}` : `to ${locationText(to)}`;
}

const ICONS = { 'Keep up to date': Eye, Sync: FolderSync, Move: FolderInput, Copy, Upload, Download };

export function markOf(job: JobSummary): { label: string; Icon: LucideIcon } {
  const label = kindOf(job);
  return { label, Icon: label === 'Copy' && job.from.hostId !== job.to.hostId ? ArrowRightLeft : ICONS[label] };
}

export function amountOf({ progress }: JobSummary): string {
  const { files, filesDone, bytes, bytesDone, walking } = progress;
  const more = walking ? '+' : '';
  if (files > 1) return `${formatNumber(filesDone)} of ${formatNumber(files)}${more} files`;
  return `${formatSize(Math.min(bytesDone, bytes))} of ${formatSize(bytes)}${more}`;
}

function countsOf({ progress: { copied, deleted = 0 } }: JobSummary): string[] {
  const counts = [
    copied > 0 && `${formatCount(copied, 'file')} sent`,
    deleted > 0 && `${formatNumber(deleted)} deleted`,
  ];
  return counts.filter((count) => count !== false);
}

export function runningText(job: JobView): string {
  const { files, bytes, bytesDone, walking } = job.progress;
  if (isWatching(job)) return ['Watching', ...countsOf(job)].join(' · ');
  if (files === 0) return job.sync ? 'Comparing…' : 'Starting…';
  const known = !walking && job.bytesPerSecond > 0 && bytesDone < bytes;
  return amountOf(job) + (known ? ` · ${formatDuration(((bytes - bytesDone) * 1000) / job.bytesPerSecond)} left` : '');
}

/** When a job ended: "10:36" today, and otherwise the day. */
export const endedText = (ended: number) => formatDate(ended).replace(/^Today /, '');
