/**
 * Identifies the process that owns a file in the data folder, without a lock that a killed process would leave behind.
 */
import crypto from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { systemCode } from '../wire/errors.ts';
import { defaultShell } from './default-shell.ts';

/** A process on another computer cannot be inspected, so its files count as abandoned once untouched for this long. */
export const FOREIGN_SILENCE_MS = 60 * 60 * 1000;

export function digest(text: string, length = 16): string {
  // UTF-16 keeps the lone surrogates that stand for a name's undecodable bytes.
  const bytes = Buffer.from(text, 'utf16le');
  // The one-shot form leaves no native object for the collector. Electron 25 lacks it.
  const hex = crypto.hash?.('sha256', bytes) ?? crypto.createHash('sha256').update(bytes).digest('hex');
  return hex.slice(0, length);
}

/** Whether a process has this id. EPERM means that it exists, but belongs to another user. */
function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

/**
 * The start time from proc(5), which distinguishes processes with the same id. `0` if unreadable, undefined for a
 * zombie.
 */
function startOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return '0';
  }
}

export function thisComputer(): string {
  return digest(hostname(), 6);
}

/** Names this process as `PID-START-COMPUTER`. */
export function thisOwner(): string {
  return `${process.pid}-${startOf(process.pid)}-${thisComputer()}`;
}

/** The unit of the start time in /proc, on every architecture that Node runs on. */
const TICKS_PER_SECOND = 100;
const ASK_SYSTEM_TIMEOUT_MS = 10_000;

/** How many seconds a process has been running, or undefined if the system does not tell. */
export async function processAge(pid: number, platform = process.platform): Promise<number | undefined> {
  if (platform === 'linux') {
    const ticks = Number(startOf(pid));
    return ticks > 0 ? uptime() - ticks / TICKS_PER_SECOND : undefined;
  }
  const { program, args } =
    platform === 'win32'
      ? defaultShell(
          { platform, env: process.env },
          `[int]((Get-Date) - (Get-Process -Id ${pid}).StartTime).TotalSeconds`,
        )
      : { program: '/bin/ps', args: ['-o', 'etime=', '-p', String(pid)] };
  const { execFile } = await import('node:child_process');
  const output = await new Promise<string>((resolve) =>
    execFile(program, args, { timeout: ASK_SYSTEM_TIMEOUT_MS, windowsHide: true }, (_error, text) => resolve(text)),
  );
  // [[DAYS-]HOURS:]MINUTES:SECONDS, or seconds alone.
  if (!/^[\d:-]+$/.test(output.trim())) return undefined;
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = output.trim().split(/[:-]/).map(Number).reverse();
  return seconds + 60 * (minutes + 60 * (hours + 24 * days));
}

/** Whether the process that `thisOwner` once named, and that wrote `file`, may still be running. */
export function isAlive(owner: string, file: string): boolean {
  const [pid, start, computer] = owner.split('-');
  const touched = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (computer === undefined || touched === undefined) return false;
  if (computer !== thisComputer()) return Date.now() - touched < FOREIGN_SILENCE_MS;
  if (!isRunning(Number(pid))) return false;
  // /proc may hide another user's process.
  const started = startOf(Number(pid));
  if (started === undefined) return false;
  return start === '0' || started === '0' ? touched > Date.now() - uptime() * 1000 : started === start;
}
