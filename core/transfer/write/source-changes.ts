/** Uses a source file's times to tell whether it may have changed while it was being read. */
import type { Attributes, FileSystem } from '../../files/file-system.ts';

/** One second of truncation, FAT's two-second resolution, and a little for clock skew. */
export const COARSE_MS = 3000;
/** The longest tick of the clock from which a system takes file times. */
export const FINE_MS = 20;

export function hasFineTimes(files: FileSystem, { modified = 0 }: Attributes): boolean {
  return files.capabilities.timeResolution < 1000 && modified % 1000 !== 0;
}

/**
 * Whether a file was changed so recently that another change could leave its time as it is. A time in the future counts,
 * since that is how a recent change looks on a server whose clock is ahead.
 */
export function isRecent(files: FileSystem, attributes: Attributes): boolean {
  const age = Date.now() - (attributes.modified ?? 0);
  return hasFineTimes(files, attributes) ? Math.abs(age) < FINE_MS : age < COARSE_MS;
}

/** Reading a file sets its access time on most disks, which shows a recent change by the server's own clock. */
export function wasReadJustAfterChange(before: Attributes, { accessed = 0, modified = 0 }: Attributes): boolean {
  return accessed !== before.accessed && modified % 1000 === 0 && Math.abs(accessed - modified) < COARSE_MS;
}
