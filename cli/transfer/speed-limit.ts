import type { Flag } from '../../core/openssh/flags.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';

/** The value of the last -l flag, in bytes per second. */
export function speedLimit(flags: Flag[]): number | undefined {
  const text = lookUpFlags(flags).value('l');
  if (text === undefined) return undefined;
  if (!/^\d+$/.test(text) || Number(text) === 0) {
    throw new HawserError('invalid-input', `“${text}” is not a speed. -l takes a whole number of Kbit/s.`);
  }
  // A Kbit is 1,024 bits, as it is to scp.
  return Number(text) * 128;
}
