import { Emitter } from '../system/async.ts';
import { escapeLinesForDisplay } from '../text/escape.ts';

/** The trace of each fault on this thread, for the log. */
export const faults = new Emitter<string>();

export function reportFault(thrown: unknown): void {
  const trace = thrown instanceof Error ? (thrown.stack ?? thrown.message) : String(thrown);
  console.error(`Hawser met a fault of its own: ${escapeLinesForDisplay(trace)}`);
  faults.emit(trace);
}

/** Node's default is to exit, which would end every terminal and transfer for a slip in one of them. */
export function surviveFaults(): void {
  process.removeAllListeners('uncaughtException').on('uncaughtException', reportFault);
  process.on('unhandledRejection', reportFault);
}
