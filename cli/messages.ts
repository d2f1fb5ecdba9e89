import { escapeForDisplay } from '../core/text/escape.ts';
import { HawserError } from '../core/wire/errors.ts';

/** One plain line on standard error, whatever names and servers' words are in it. */
export function printWarning(text: string): void {
  process.stderr.write(`hawser: ${escapeForDisplay(text)}\n`);
}

export function printError(error: unknown): void {
  printWarning(HawserError.from(error).message);
}
