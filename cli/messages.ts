import { escapeForDisplay } from '../core/text/escape.ts';
import { HawserError } from '../core/wire/errors.ts';

/** Prints one line on standard error. The text is escaped, since it may contain file names or a server's messages. */
export function printWarning(text: string): void {
  process.stderr.write(`hawser: ${escapeForDisplay(text)}\n`);
}

export function printError(error: unknown): void {
  printWarning(HawserError.from(error).message);
}
