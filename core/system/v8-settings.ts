import { setFlagsFromString } from 'node:v8';

/** A changed flag makes V8 compile Node's own modules afresh, so start-up gets this long first. */
const START_UP_MS = 1000;

/** On a computer with much memory, V8 lets garbage grow to several times what is in use: 500 MB for one huge folder. */
const MODEST_GROWTH = '--heap-growing-percent=20';

export function limitHeapGrowth(): void {
  setTimeout(setFlagsFromString, START_UP_MS, MODEST_GROWTH).unref();
}

/** Many small files make V8 give new objects all the room that it can within this time. */
const SIZING_MS = 500;

/** For a process that only copies. Call it once the connections are open, when Node's modules have been loaded. */
export function tuneForCopying(): void {
  // A transfer of a few seconds runs through much code, and compiling that with V8's usual zeal takes more than it saves.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=150');
  // Each full collection sets the size at which the next one comes, and the first may be sooner than `START_UP_MS`.
  setFlagsFromString(MODEST_GROWTH);
  // Node gives memory of its own to a buffer of half this size, and the collector then has each to sweep.
  Buffer.poolSize = 64 * 1024;
  // A large file needs little of that room, but V8 would go on doubling it for as long as the file lasts.
  setTimeout(setFlagsFromString, SIZING_MS, '--semi-space-growth-factor=1').unref();
}
