import type { IOType } from 'node:child_process';
import { openSync, readdirSync, readlinkSync } from 'node:fs';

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

function openTerminals(): number[] {
  const isTerminal = (name: string) => attempt(() => readlinkSync(`${OWN_DESCRIPTORS}/${name}`))?.endsWith('/ptmx');
  return (attempt(() => readdirSync(OWN_DESCRIPTORS)) ?? []).filter(isTerminal).map(Number);
}

/**
 * The `stdio` for a `spawn` that follows at once. On Linux a program inherits every terminal that node-pty has open, and
 * could type into it. Node cannot close a descriptor for a child, but it can put /dev/null in its place.
 */
export function hideTerminals<Standard extends [IOType, IOType, IOType]>(...standard: Standard): Standard {
  const stdio: (IOType | number)[] = [...standard];
  for (const descriptor of process.platform === 'linux' ? openTerminals() : []) {
    if (descriptor < standard.length) continue;
    nowhere ??= openSync('/dev/null', 'r');
    while (stdio.length < descriptor) stdio.push('ignore');
    stdio[descriptor] = nowhere;
  }
  // Node's types tell which streams a child has only from a list of exactly three.
  return stdio as Standard;
}
