import { HawserError } from '../wire/errors.ts';

/** The `packet_length` field that starts every packet. */
export const LENGTH_BYTES = 4;

/** The properties of a cipher and its MAC that determine a packet's layout. */
export interface PacketLayout {
  /** Packets are padded to a multiple of this. */
  blockBytes: number;
  /** Whether the length field is left out of that multiple, as with AEAD ciphers and encrypt-then-MAC. */
  separateLength: boolean;
  tagBytes: number;
}

export interface Sealer extends PacketLayout {
  /** `packet` runs from the length field to the end of the padding. It is reused, so nothing returned may point into it. */
  seal(sequence: number, packet: Buffer): Buffer[];
}

/** A packet is opened in two steps. Its head is the length field if `separateLength`, else its first block. */
export interface Opener extends PacketLayout {
  /** Whether the timing of an error would reveal what a bad packet's first block decrypted to, as with CBC. */
  mustHideErrors?: boolean;
  /** The length is not yet authenticated. */
  readLength(sequence: number, head: Buffer): number;
  /** Returns what follows the length field, after verifying the tag. */
  open(sequence: number, head: Buffer, rest: Buffer, tag: Buffer): Buffer;
}

export function integrityError(): HawserError {
  return new HawserError('protocol', 'A packet failed its integrity check: it was damaged or altered on the way.');
}

/** Before the first key exchange. */
export const NO_CIPHER: Sealer & Opener = {
  blockBytes: 8,
  separateLength: false,
  tagBytes: 0,
  seal: (_sequence, packet) => [Buffer.from(packet)],
  readLength: (_sequence, head) => head.readUInt32BE(0),
  open: (_sequence, head, rest) => Buffer.concat([head.subarray(LENGTH_BYTES), rest]),
};

export interface DirectionKeys {
  key: Buffer;
  iv: Buffer;
  macKey: Buffer;
}

/** A cipher together with its MAC, ready to be keyed. */
export interface PacketCipher {
  sealer(keys: DirectionKeys): Sealer;
  opener(keys: DirectionKeys): Opener;
}
