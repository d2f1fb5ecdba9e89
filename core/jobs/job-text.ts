/**
 * Text that describes a job, for the window, notifications and the log. It is escaped for display, and does not use
 * Node.
 */
import { isRemote, userOfSite } from '../store/target.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { formatCount, formatNumber, formatSize } from '../text/quantities.ts';
import type { Conflict } from '../transfer/transfer-types.ts';
import type { JobLocation, JobSummary } from './queue-types.ts';

export function titleOf({ name, items }: JobSummary): string {
  return items > 1 ? `${escapeForDisplay(name)} and ${formatNumber(items - 1)} more` : escapeForDisplay(name);
}

export function locationText({ hostId, label, folder }: JobLocation): string {
  const user = userOfSite(hostId);
  return escapeForDisplay(label === undefined ? folder : `${label}${user ? ` as ${user}` : ''}:${folder}`);
}

export function endsOf({ from, to, dropped }: JobSummary): string {
  return `${dropped ? 'Dropped files' : locationText(from)} → ${locationText(to)}`;
}

export function kindOf({ from, to, move, dropped, sync }: JobSummary) {
  if (sync) return sync.watch ? 'Keep up to date' : 'Sync';
  if (move && !dropped) return 'Move';
  if (isRemote(from.hostId) === isRemote(to.hostId)) return 'Copy';
  return isRemote(from.hostId) ? 'Download' : 'Upload';
}

/** A small file costs about as much time as this many bytes of a large one. */
const FILE_WEIGHT = 20_000;

export function weightOf({ progress }: JobSummary): number {
  return progress.bytes + progress.files * FILE_WEIGHT;
}

export function fractionOf(job: JobSummary): number {
  const { status, progress } = job;
  if (status === 'done') return 1;
  const whole = weightOf(job);
  return whole === 0 ? 0 : Math.min(1, (progress.bytesDone + progress.filesDone * FILE_WEIGHT) / whole);
}

/** Whether the job keeps a folder up to date and has nothing to send at the moment. */
export function isWatching({ status, sync, progress }: JobSummary): boolean {
  const comparing = progress.walking && progress.files === 0;
  return status === 'running' && sync?.watch === true && !comparing && progress.filesDone >= progress.files;
}

export function outcomeOf({ status, progress, move, dropped, untidy, sync }: JobSummary): string {
  const { deleted = 0, copied, failed, skipped, unchecked, bytes } = progress;
  const whole = status === 'done' && skipped === 0;
  const parts = [
    { done: 'Done', failed: failed === 0 && 'Failed', cancelled: sync?.watch ? 'Stopped' : 'Cancelled' }[
      status as string
    ],
    copied > 0 &&
      (move && !dropped ? `${formatNumber(copied)} moved` : formatCount(copied, 'file') + (whole ? '' : ' copied')),
    whole && unchecked === 0 && bytes > 0 && formatSize(bytes),
    deleted > 0 && `${formatNumber(deleted)} deleted`,
    failed > 0 && `${formatNumber(failed)} failed`,
    skipped > 0 && `${formatNumber(skipped)} skipped`,
    unchecked > 0 && `${formatNumber(unchecked)} not checked`,
    untidy && 'unfinished files are left',
  ];
  return parts.filter(Boolean).join(' · ');
}

/** Whether a conflict is the ordinary kind, of a file that would replace an existing one. Only its answer is remembered. */
export function isOverwrite({ source, clash, replaceable }: Conflict): boolean {
  return replaceable && !clash && source.kind !== 'folder';
}
