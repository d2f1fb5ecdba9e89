/** The binary packet protocol (RFC 4253 §6): length, padding and payload. Ciphers only seal and open. */
import { randomFillSync } from 'node:crypto';
import {
  integrityError,
  LENGTH_BYTES,
  NO_CIPHER,
  type Opener,
  type PacketLayout,
  type Sealer,
} from '../../crypto/packet-cipher.ts';
import { type ByteQueue, lengthOfChunks } from '../../wire/byte-queue.ts';
import { HawserError } from '../../wire/errors.ts';

/** OpenSSH's limit. A longer packet means an attack or a corrupted stream. */
export const MAX_PACKET_BYTES = 256 * 1024;
const MIN_PADDING = 4;
const PAYLOAD_START = LENGTH_BYTES + 1;

/** Each packet is assembled here and encrypted before the next is started, so one buffer serves all connections. */
const scratch = Buffer.allocUnsafeSlow(LENGTH_BYTES + MAX_PACKET_BYTES);

/** Random bytes are drawn in bulk, since one call costs as much as sealing a small packet. */
const randomPool = Buffer.allocUnsafeSlow(8192);
let randomUsed = randomPool.length;

function pad(start: number, count: number): void {
  if (randomUsed + count > randomPool.length) {
    randomFillSync(randomPool);
    randomUsed = 0;
  }
  for (let index = 0; index < count; index++) scratch[start + index] = randomPool[randomUsed++] ?? 0;
}

/** The number of bytes by which a packet with this `packet_length` exceeds a multiple of the block size. */
function blockRemainder({ blockBytes, separateLength }: PacketLayout, length: number): number {
  return (length + (separateLength ? 0 : LENGTH_BYTES)) % blockBytes;
}

export class PacketWriter {
  sequence = 0;
  sealer: Sealer = NO_CIPHER;

  /** Returns the packet's bytes for the wire. The payload is the concatenation of `parts`. */
  write(parts: readonly Buffer[]): Buffer[] {
    const unpadded = 1 + lengthOfChunks(parts) + MIN_PADDING;
    const extra = (this.sealer.blockBytes - blockRemainder(this.sealer, unpadded)) % this.sealer.blockBytes;
    const length = unpadded + extra;
    if (length > MAX_PACKET_BYTES) {
      throw new HawserError('limit', `A message of ${length} bytes is over SSH's limit of ${MAX_PACKET_BYTES}.`);
    }
    scratch.writeUInt32BE(length, 0);
    scratch[LENGTH_BYTES] = MIN_PADDING + extra;
    let offset = PAYLOAD_START;
    for (const part of parts) {
      scratch.set(part, offset);
      offset += part.length;
    }
    pad(offset, MIN_PADDING + extra);
    const sealed = this.sealer.seal(this.sequence, scratch.subarray(0, LENGTH_BYTES + length));
    this.sequence = (this.sequence + 1) >>> 0;
    return sealed;
  }
}

export class PacketReader {
  sequence = 0;
  opener: Opener = NO_CIPHER;
  /** The packet whose length has been read, but whose remainder has not arrived. */
  #started: { head: Buffer; restBytes: number } | undefined;
  /** After a bad CBC packet: how many more bytes to read before failing, not counting the tag. */
  #toDiscard: number | undefined;

  /** Takes the next payload out of `input`, or returns undefined until all of its packet is there. */
  read(input: ByteQueue): Buffer | undefined {
    const body = this.opener.mustHideErrors ? this.#openHidingErrors(input) : this.#open(input);
    if (!body) return undefined;
    this.sequence = (this.sequence + 1) >>> 0;
    const padding = body.readUInt8(0);
    if (padding < MIN_PADDING || padding > body.length - 2) {
      throw new HawserError('protocol', `A packet of ${body.length} bytes claims ${padding} bytes of padding.`);
    }
    return body.subarray(1, body.length - padding);
  }

  #open(input: ByteQueue): Buffer | undefined {
    const started = this.#started ?? this.#start(input);
    if (!started) return undefined;
    const { head, restBytes } = started;
    if (input.length < restBytes + this.opener.tagBytes) {
      // Copied, since the input may be in the socket's shared read buffer.
      this.#started ??= { head: Buffer.from(head), restBytes };
      return undefined;
    }
    this.#started = undefined;
    return this.opener.open(this.sequence, head, input.take(restBytes), input.take(this.opener.tagBytes));
  }

  /**
   * With CBC, an attacker can splice in any block of earlier traffic as a packet's first block, and our reaction would
   * reveal the length that it decrypts to (CVE-2008-5161). So, as in OpenSSH, every bad packet fails with the same
   * error, after the same number of bytes (more than the longest packet) have been read and run through the MAC.
   */
  #openHidingErrors(input: ByteQueue): Buffer | undefined {
    const { tagBytes } = this.opener;
    if (this.#toDiscard === undefined) {
      const arrived = (this.#started?.head.length ?? 0) + input.length;
      try {
        return this.#open(input);
      } catch {
        this.#toDiscard = LENGTH_BYTES + MAX_PACKET_BYTES + tagBytes - (arrived - input.length);
      }
    }
    if (input.length < this.#toDiscard + tagBytes) return undefined;
    this.opener.open(this.sequence, Buffer.alloc(0), input.take(this.#toDiscard), input.take(tagBytes));
    throw integrityError();
  }

  #start(input: ByteQueue): { head: Buffer; restBytes: number } | undefined {
    const headBytes = this.opener.separateLength ? LENGTH_BYTES : this.opener.blockBytes;
    if (input.length < headBytes) return undefined;
    const head = input.take(headBytes);
    const length = this.opener.readLength(this.sequence, head);
    if (length > MAX_PACKET_BYTES) {
      throw new HawserError('protocol', `A packet claims ${length} bytes; the limit is ${MAX_PACKET_BYTES}.`);
    }
    if (length < 2 + MIN_PADDING || blockRemainder(this.opener, length) !== 0) {
      throw new HawserError('protocol', `A packet has the impossible length of ${length} bytes.`);
    }
    return { head, restBytes: LENGTH_BYTES + length - headBytes };
  }
}
