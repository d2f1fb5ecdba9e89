import type { IOType } from 'node:child_process';
import { openSync, readdirSync, readlinkSync } from 'node:fs';

type Stdio = [IOType, IOType, IOType];

const SPARE_DESCRIPTORS = 64;
const OWN_DESCRIPTORS = '/proc/self/fd';
/** Opened on first need, and kept. */
let nowhere: number | undefined;

/** Nothing if it cannot be read: a descriptor may have been closed since it was listed, and /proc may be missing. */
function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function openDescriptors(): string[] {
  return (process.platform === 'linux' && attempt(() => readdirSync(OWN_DESCRIPTORS))) || [];
}

/** Node cannot close a descriptor for a child, but it can put /dev/null in its place. */
function hiding<Standard extends Stdio>(descriptors: number[], standard: Standard): Standard {
  const stdio: (IOType | number)[] = [...standard];
  for (const descriptor of descriptors) {
    if (descriptor < standard.length) continue;
    nowhere ??= openSync('/dev/null', 'r');
    while (stdio.length < descriptor) stdio.push('ignore');
    stdio[descriptor] = nowhere;
  }
  // Node's types tell which streams a child has only from a list of exactly three.
  return stdio as Standard;
}

/**
 * The `stdio` for a `spawn` that follows at once. On Linux a program inherits every terminal that node-pty has open, and
 * could type into it.
 */
export function hideTerminals<Standard extends Stdio>(...standard: Standard): Standard {
  const isTerminal = (name: string) => attempt(() => readlinkSync(`${OWN_DESCRIPTORS}/${name}`))?.endsWith('/ptmx');
  return hiding(openDescriptors().filter(isTerminal).map(Number), standard);
}

/**
 * The same, for while Chromium starts its processes. It learns of their end from sockets that a program would inherit and
 * so hold open. It opens more meanwhile, which take the lowest free numbers.
 */
export function hideEverything<Standard extends Stdio>(...standard: Standard): Standard {
  const { length } = openDescriptors();
  return hiding(length === 0 ? [] : [...new Array(length + SPARE_DESCRIPTORS).keys()], standard);
}
