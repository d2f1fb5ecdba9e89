export { formatCount, formatDuration, formatNumber, formatSize, formatSpeed } from '../../../core/app/contract.ts';

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** "09:41:07", in local time. Times here are in milliseconds since 1970. */
export function formatClock(time: number): string {
  return new Date(time).toTimeString().slice(0, 8);
}

/** "Today 09:41", "Yesterday", "14 Dec", "2 Mar 2024". */
export function formatDate(time: number, now = Date.now()): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return '';
  const today = new Date(now);
  const yesterday = new Date(today.getFullYear(), today.getMonth(), today.getDate() - 1);
  if (date.toDateString() === today.toDateString()) return `Today ${formatClock(time).slice(0, 5)}`;
  if (date.toDateString() === yesterday.toDateString()) return 'Yesterday';
  const day = `${date.getDate()} ${MONTHS[date.getMonth()]}`;
  return date.getFullYear() === today.getFullYear() ? day : `${day} ${date.getFullYear()}`;
}

/** The message of any thrown value. */
export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}
