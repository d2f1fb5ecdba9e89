import { Emitter } from '../system/async.ts';
import { escapeLinesForDisplay } from '../text/escape.ts';

/** The trace of each fault on this thread, for the log. */
export const unexpectedErrors = new Emitter<string>();

export function reportUnexpectedError(thrown: unknown): void {
  const trace = thrown instanceof Error ? (thrown.stack ?? thrown.message) : String(thrown);
  console.error(`Hawser met a fault of its own: ${escapeLinesForDisplay(trace)}`);
  unexpectedErrors.emit(trace);
}

/** Node's default is to exit, which would end every terminal and transfer for a slip in one of them. */
export function catchUnhandledErrors(): void {
  process.removeAllListeners('uncaughtException').on('uncaughtException', reportUnexpectedError);
  process.on('unhandledRejection', reportUnexpectedError);
}
