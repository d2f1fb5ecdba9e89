import { Emitter } from '../system/async.ts';
import { escapeLinesForDisplay } from '../text/escape.ts';

/** Emits the stack trace of each unexpected error on this thread, for the log. */
export const unexpectedErrors = new Emitter<string>();

export function reportUnexpectedError(thrown: unknown): void {
  const trace = thrown instanceof Error ? (thrown.stack ?? thrown.message) : String(thrown);
  console.error(`Hawser hit an unexpected error: ${escapeLinesForDisplay(trace)}`);
  unexpectedErrors.emit(trace);
}

/**
 * Reports unhandled errors and carries on. Node would exit, so a bug in one terminal or transfer would end them all.
 */
export function catchUnhandledErrors(): void {
  process.removeAllListeners('uncaughtException').on('uncaughtException', reportUnexpectedError);
  process.on('unhandledRejection', reportUnexpectedError);
}
