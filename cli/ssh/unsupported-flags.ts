/** Flags of ssh(1) that Hawser parses, since a pasted command may contain them, but does not support. */
import type { Flag } from '../../core/openssh/flags.ts';
import { HawserError } from '../../core/wire/errors.ts';
import { printWarning } from '../messages.ts';

/** These are errors, because ignoring them would break what the caller relies on. */
const REFUSED: Readonly<Record<string, string>> = {
  f: 'it does not go into the background. End the command with & instead, or save the tunnel in the app',
  w: 'it forwards no network devices',
};

const WARNED: Readonly<Record<string, string>> = {
  I: 'a PKCS#11 token works only through an agent (ssh-add -s)',
  K: 'there is no GSSAPI login',
  M: 'connections are not shared between commands',
  S: 'connections are not shared between commands',
};

export function checkUnsupportedFlags(flags: readonly Flag[]): void {
  for (const { name, value } of flags) {
    if (REFUSED[name]) throw new HawserError('unsupported', `hawser ssh has no flag -${name}: ${REFUSED[name]}.`);
    if (WARNED[name] && value !== 'none') printWarning(`The flag -${name} has no effect: ${WARNED[name]}.`);
  }
}
