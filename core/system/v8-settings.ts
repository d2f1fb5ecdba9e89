/** V8 flags that lower the peak memory of a copy of 5,000 small files by about a quarter. */
import { setFlagsFromString } from 'node:v8';

/** After a flag changes, V8 cannot use its cached code for Node's own modules, so start-up must finish first. */
const START_UP_MS = 1000;

/** On a computer with much memory, V8 lets garbage grow to several times what is in use: 500 MB for one huge folder. */
const MODEST_GROWTH = '--heap-growing-percent=20';

export function limitHeapGrowth(): void {
  setTimeout(setFlagsFromString, START_UP_MS, MODEST_GROWTH).unref();
}

/** A copy of many small files has grown V8's young generation to its full size by this time. */
const SIZING_MS = 500;

/** For a process that only copies. Call it once the connections are open, when Node's modules have been loaded. */
export function tuneForCopying(): void {
  // A transfer of a few seconds runs through much code, for which aggressive inlining costs more than it saves.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=150');
  // Each full collection sets the size at which the next one comes, and the first may be sooner than `START_UP_MS`.
  setFlagsFromString(MODEST_GROWTH);
  // Buffers of up to half this size come from one pool, so the collector has fewer allocations to track.
  Buffer.poolSize = 64 * 1024;
  // A large file needs only a small young generation, but V8 would go on doubling it for as long as the copy lasts.
  setTimeout(setFlagsFromString, SIZING_MS, '--semi-space-growth-factor=1').unref();
}
