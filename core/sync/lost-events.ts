/**
 * Detects when file events may have been lost. Node does not pass on the overflow events of inotify or FSEvents, so
 * this watches for the two signs of an overflow: a burst of events, and a process that was suspended.
 */
import { readFileSync } from 'node:fs';
import { tryOrUndefined } from '../wire/errors.ts';

/** Used if the system does not report its queue size. Linux's default is 16,384. */
const ASSUMED_QUEUE_SIZE = 2048;
const TICK_MS = 1000;
/** A tick this late means that the process was stopped or the computer slept, and not that it was merely busy. */
const STALL_MS = 5000;

/** All watches of a thread share one queue, so a flood in one tree loses the events of every other. */
const listeners = new Set<() => void>();
let burst = 0;
let burstLimit: number | undefined;

function queueSize(): number {
  return (
    Number(tryOrUndefined(() => readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'))) || ASSUMED_QUEUE_SIZE
  );
}

/** Call for each event in the system's queue. Node reads the whole queue within one turn of its event loop. */
export function countEvent(): void {
  if (burst++ > 0) return;
  setImmediate(() => {
    // Half, since the events of the process's other watches take room in the queue without being counted.
    burstLimit ??= queueSize() / 2;
    const overflowed = burst >= burstLimit;
    burst = 0;
    if (overflowed) for (const listener of listeners) listener();
  });
}

/** Calls `listener` whenever events may have been lost. Returns an unsubscribe function. */
export function onLostEvents(listener: () => void): () => void {
  // Uses the wall clock, since the monotonic one stops during sleep.
  let lastTick = Date.now();
  const timer = setInterval(() => {
    const stalled = Date.now() - lastTick > STALL_MS;
    lastTick = Date.now();
    if (stalled) listener();
  }, TICK_MS);
  listeners.add(listener);
  return () => {
    clearInterval(timer);
    listeners.delete(listener);
  };
}
