import { fileURLToPath } from 'node:url';
import { parseDestination } from '../../core/openssh/destination.ts';
import { parseFlags } from '../../core/openssh/flags.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { lookUpFlags } from '../arguments.ts';
import { runDesktop } from './desktop-mode.ts';

/** Once bundled, this file is in dist/cli/chunks. */
const dist = fileURLToPath(new URL('../..', import.meta.url));

export const help = `  --browser   serve the app to a browser on this computer, without Electron
  --no-open   only print the address`;

export async function run(args: string[]): Promise<number> {
  const { flags, operands } = parseFlags(args, { short: '', long: ['browser', 'no-open'], afterOperands: 1 });
  const { has } = lookUpFlags(flags);
  const [destination, extra] = operands;
  if (extra !== undefined)
    throw new HawserError('invalid-input', `There is no command ${destination}. See hawser --help.`);
  if (has('no-open') && !has('browser')) throw new HawserError('invalid-input', '--no-open goes with --browser.');
  // Report a malformed destination here, in the terminal where it was typed.
  if (destination !== undefined) parseDestination(destination);

  if (!has('browser')) {
    const outcome = await runDesktop(dist, destination);
    if ('status' in outcome) return outcome.status;
    console.error(`${outcome.obstacle}, so Hawser is starting in browser mode.`);
  }
  const { runBrowserMode } = await import('./browser-mode.ts');
  return runBrowserMode(dist, !has('no-open'), destination);
}
