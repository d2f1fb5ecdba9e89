import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { Version } from './messages.ts';
import { HEADER_BYTES } from './packets.ts';

/** Enough for any greeting that a shell start-up file prints, yet soon reached by endless output. */
const MAX_PREAMBLE_BYTES = 64 * 1024;
const SHOWN_CHARACTERS = 400;

/** The type of VERSION, and the zeros that its version number starts with. */
const VERSION_SIGNATURE = Buffer.of(Version.type, 0, 0, 0);

/** The start of a server's output, quoted on one line; empty if there was none. */
export function excerpt(output: Buffer): string {
  const text = output
    .toString('utf8', 0, 4 * SHOWN_CHARACTERS)
    .trim()
    .replace(/\s+/g, ' ');
  return text && `“${escapeForDisplay(text.slice(0, SHOWN_CHARACTERS))}${text.length > SHOWN_CHARACTERS ? '…' : ''}”`;
}

/** Skips any text that a server prints before its first SFTP packet. */
export class Preamble {
  #seen: Buffer = Buffer.alloc(0);

  /** Returns the input from the VERSION packet on, once that has begun. */
  push(chunk: Buffer): Buffer | undefined {
    const searched = Math.max(4, this.#seen.length - HEADER_BYTES);
    const seen = Buffer.concat([this.#seen, chunk]);
    this.#seen = seen;
    for (let at = seen.indexOf(VERSION_SIGNATURE, searched); at >= 0; at = seen.indexOf(VERSION_SIGNATURE, at + 1)) {
      // Text holds no zeros, and the packet's length starts with two.
      if (at - 4 <= MAX_PREAMBLE_BYTES && seen.readUInt16BE(at - 4) === 0) return seen.subarray(at - 4);
    }
    if (seen.length < MAX_PREAMBLE_BYTES + HEADER_BYTES) return undefined;
    throw new HawserError('protocol', `SFTP did not start within ${MAX_PREAMBLE_BYTES / 1024} KiB.${this.explain()}`);
  }

  /** An explanation to append to an error message. Empty if nothing was printed. */
  explain(): string {
    if (this.#seen.length === 0) return '';
    const cause = 'The likely cause is a shell start-up file such as ~/.bashrc, or a command forced on this account.';
    return ` ${cause} The server printed: ${excerpt(this.#seen)}`;
  }
}
