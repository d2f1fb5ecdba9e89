/** How a command comes to its end. */
import { constants } from 'node:os';

export const TERMINATION_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** What a shell reports for a program that this signal ended. */
export function exitStatusForSignal(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** Resolves when all that was written has left the process. */
export function flushed(stream: NodeJS.WriteStream): Promise<unknown> {
  // Even an empty write fails on a socket whose reader has gone, though nothing was lost.
  if (stream.writableLength === 0) return new Promise((resolve) => process.nextTick(resolve));
  return new Promise((resolve) => stream.write('', resolve));
}
