import type { IOType } from 'node:child_process';
import { openSync, readdirSync, readlinkSync } from 'node:fs';
import { tryOrUndefined } from '../wire/errors.ts';

type Stdio = [IOType, IOType, IOType];

const SPARE_DESCRIPTORS = 64;
const OWN_DESCRIPTORS = '/proc/self/fd';
/** Opened on first need, and kept. */
let devNull: number | undefined;

/** Empty if /proc is missing. */
function openDescriptors(): string[] {
  return (process.platform === 'linux' && tryOrUndefined(() => readdirSync(OWN_DESCRIPTORS))) || [];
}

/** Node cannot close a descriptor for a child, but it can put /dev/null in its place. */
function stdioHiding<Standard extends Stdio>(descriptors: number[], standard: Standard): Standard {
  const stdio: (IOType | number)[] = [...standard];
  for (const descriptor of descriptors) {
    if (descriptor < standard.length) continue;
    devNull ??= openSync('/dev/null', 'r');
    while (stdio.length < descriptor) stdio.push('ignore');
    stdio[descriptor] = devNull;
  }
  // Node's types infer a child's streams only from a tuple of exactly three.
  return stdio as Standard;
}

/**
 * Returns a `stdio` option that hides open ptys from a child, and must be passed to `spawn` at once. On Linux a child
 * inherits every pty that node-pty has open, and could type into it.
 */
export function hideTerminals<Standard extends Stdio>(...standard: Standard): Standard {
  // A descriptor may have been closed since it was listed.
  const isTerminal = (name: string) =>
    tryOrUndefined(() => readlinkSync(`${OWN_DESCRIPTORS}/${name}`))?.endsWith('/ptmx');
  return stdioHiding(openDescriptors().filter(isTerminal).map(Number), standard);
}

/**
 * Like `hideTerminals`, but hides all descriptors, for use while Chromium is starting its processes. Chromium detects
 * their exit through sockets that a child would inherit and keep open. It opens more in the meantime, which take the
 * lowest free numbers, so some spare numbers are covered too.
 */
export function hideEverything<Standard extends Stdio>(...standard: Standard): Standard {
  const { length } = openDescriptors();
  return stdioHiding(length === 0 ? [] : [...new Array(length + SPARE_DESCRIPTORS).keys()], standard);
}
