import type { Note } from '../../core/transfer/transfer-types.ts';

export const CAUTIOUS_HINT = 'Cautious mode may suit this host. To use it, add -o HawserCautious=yes.';

/** Formats a transfer's note as one line, and suggests a flag if one may help. */
export function describeNote({ kind, message, mayFitInPlace }: Note): string {
  if (kind === 'skipped') return `Skipped: ${message}`;
  if (!mayFitInPlace) return message;
  return `${message} To replace it in place, with a recovery copy kept on this computer, add --inplace.`;
}
