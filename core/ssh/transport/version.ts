/** The identification lines that open a connection (RFC 4253 §4.2). */

import { escapeForDisplay } from '../../text/escape.ts';
import type { ByteQueue } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';

export const OUR_VERSION = 'SSH-2.0-Hawser';

/** The RFC allows 255 bytes for the version; these are OpenSSH's more tolerant bounds. */
const MAX_LINE_BYTES = 8192;
const MAX_LINES = 1024;
const QUOTED_CHARACTERS = 80;

/** Greetings of services that people mistake for SSH. They send nothing more, so fail at once instead of timing out. */
const OTHER_SERVICES: readonly [RegExp, string][] = [
  [/^HTTP\/\d|^<(!doctype|html)/i, 'a web server'],
  [/^220[ -].*(FTP|FileZilla)/i, 'an FTP server (FTP and FTPS are not SFTP)'],
  [/^220[ -].*SMTP/i, 'a mail server'],
];

/** What sshd sends in place of its version when too many logins are in progress, or this address is locked out. */
const CONNECTION_REJECTED = /^(Exceeded MaxStartups|Not allowed at this time)$/;

export class VersionReader {
  /** The lines that the peer sent before its version. */
  readonly linesBefore: string[] = [];
  #unfinished: Buffer = Buffer.alloc(0);
  readonly #peerName: string;
  readonly #maxLines: number;

  /** Only a server may send other lines before its version. */
  constructor(peerName: string, peerIsServer = true) {
    this.#peerName = peerName;
    this.#maxLines = peerIsServer ? MAX_LINES : 0;
  }

  /** Returns the peer's version line once it is complete, and leaves what follows it in `input`. */
  read(input: ByteQueue): Buffer | undefined {
    let unread: Buffer = Buffer.concat([this.#unfinished, ...input.takeChunks(input.length)]);
    for (;;) {
      const end = unread.indexOf('\n');
      this.#unfinished = unread;
      if ((end < 0 ? unread.length : end) > MAX_LINE_BYTES) throw this.notSsh();
      if (end < 0) return undefined;
      const line = unread.subarray(0, unread[end - 1] === 0x0d ? end - 1 : end);
      unread = unread.subarray(end + 1);
      if (this.#isVersion(line.toString())) {
        input.push(unread);
        return line;
      }
    }
  }

  #isVersion(line: string): boolean {
    if (/^SSH-(2\.0|1\.99)-/.test(line)) return true;
    if (line.startsWith('SSH-')) {
      throw new HawserError('not-ssh', `${this.#peerName} does not speak SSH 2. It calls itself ${quote(line)}.`);
    }
    if (CONNECTION_REJECTED.test(line)) {
      throw new HawserError(
        'refused',
        `${this.#peerName} is turning connections away (${quote(line)}): it is busy, or this address has failed too many logins. Try again in a minute.`,
        { details: { busy: true } },
      );
    }
    this.linesBefore.push(line);
    const service = this.linesBefore.length === 1 && OTHER_SERVICES.find(([greeting]) => greeting.test(line));
    if (service) {
      throw new HawserError(
        'not-ssh',
        `${this.#peerName} is not an SSH server: it answers like ${service[1]}. Check the port.`,
      );
    }
    if (this.linesBefore.length > this.#maxLines) throw this.notSsh();
    return false;
  }

  get receivedAnything(): boolean {
    return this.linesBefore.length > 0 || this.#unfinished.length > 0;
  }

  notSsh(): HawserError {
    const said = this.linesBefore.find((line) => line.trim() !== '') ?? this.#unfinished.toString();
    return new HawserError(
      'not-ssh',
      `${this.#peerName} did not answer as an SSH server. It said ${quote(said)}. Check the port.`,
    );
  }
}

function quote(text: string): string {
  return `"${escapeForDisplay(text.slice(0, QUOTED_CHARACTERS))}"`;
}
