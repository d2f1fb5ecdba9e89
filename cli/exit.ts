/** Helpers for ending a command's process. */
import { constants } from 'node:os';

export const TERMINATION_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The status that a shell reports for a program that was killed by this signal. */
export function exitStatusForSignal(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}

/** Resolves when everything written to the stream has been passed to the operating system. */
export function flushed(stream: NodeJS.WriteStream): Promise<unknown> {
  // Even an empty write fails on a socket whose reader has gone, though nothing was lost.
  if (stream.writableLength === 0) return new Promise((resolve) => process.nextTick(resolve));
  return new Promise((resolve) => stream.write('', resolve));
}
