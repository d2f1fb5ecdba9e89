/** Which process a file in the data folder belongs to, told without a lock that a kill would leave behind. */
import crypto from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { isRunning } from '../system/is-running.ts';

/** A process on another computer that shares the home folder cannot be looked at, so silence has to do. */
const FOREIGN_SILENCE_MS = 60 * 60 * 1000;

export function digest(text: string, length = 16): string {
  // UTF-16 keeps the lone surrogates that stand for a name's undecodable bytes.
  const bytes = Buffer.from(text, 'utf16le');
  // The one-shot form leaves no native object for the collector. Electron 25 lacks it.
  const hex = crypto.hash?.('sha256', bytes) ?? crypto.createHash('sha256').update(bytes).digest('hex');
  return hex.slice(0, length);
}

/** Tells a process from a later one with its id: `0` where that cannot be read, and nothing for a zombie. proc(5) */
function startOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return '0';
  }
}

export function thisOwner(): string {
  return `${process.pid}-${startOf(process.pid)}-${digest(hostname(), 6)}`;
}

/** Whether the process that `thisOwner` once named, and that wrote `file`, may still be running. */
export function isAlive(owner: string, file: string): boolean {
  const [pid, start, computer] = owner.split('-');
  const touched = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (computer === undefined || touched === undefined) return false;
  if (computer !== digest(hostname(), 6)) return Date.now() - touched < FOREIGN_SILENCE_MS;
  if (!isRunning(Number(pid))) return false;
  // /proc may hide another user's process.
  const started = startOf(Number(pid));
  return start === '0' || started === '0' ? touched > Date.now() - uptime() * 1000 : started === start;
}
