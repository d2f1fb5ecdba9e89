/** RevokedHostKeys: a list of public keys, or a key revocation list (OpenSSH's PROTOCOL.krl). */

import { createHash } from 'node:crypto';
import { keyFileError } from '../keys/key-text.ts';
import { type Certificate, type PublicKey, parsePublicKey, plainKey, sameKey } from '../keys/public-key.ts';
import { parsePublicKeyLine } from '../keys/public-key-file.ts';
import { contentLines } from '../system/content-lines.ts';
import { readLimited } from '../system/read-limited.ts';
import { decodeText } from '../system/text-file.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { boolean, bytes, exact, fixed, mpint, struct, text, uint32, uint64 } from '../wire/message.ts';
import { Reader } from '../wire/reader.ts';

/** Room for half a million revoked keys. */
const MAX_LIST_BYTES = 32 * 1024 * 1024;
const MAGIC = Buffer.from('SSHKRL\n\0');

const Header = struct({
  magic: fixed(MAGIC.length),
  format: uint32,
  version: uint64,
  date: uint64,
  flags: uint64,
  reserved: bytes,
  comment: bytes,
});
const Extension = exact(struct({ name: text, critical: boolean, value: bytes }));
const SerialRange = exact(struct({ first: uint64, last: uint64 }));
const SerialBitmap = exact(struct({ first: uint64, bitmap: mpint }));
const SECTION = { certificates: 1, keys: 2, sha1: 3, signature: 4, sha256: 5, extension: 255 };
const SUBSECTION = { serials: 0x20, range: 0x21, bitmap: 0x22, ids: 0x23, extension: 0x39 };

/** A certificate is also revoked if its key or its authority is. As in ssh, an unreadable list rejects every host. */
export async function isRevokedBy(files: readonly string[], key: PublicKey): Promise<boolean> {
  const candidates = [plainKey(key), ...(key.certificate ? [key.certificate.authority] : [])];
  for (const file of files) {
    try {
      const source = await readLimited(file, MAX_LIST_BYTES);
      const isKrl = source.subarray(0, MAGIC.length).equals(MAGIC);
      if (isKrl ? inKrl(new Reader(source), candidates, key.certificate) : inList(source, candidates)) return true;
    } catch (cause) {
      const reason = keyFileError(cause, file, 'read').message;
      const message = `No host key is accepted while the RevokedHostKeys file ${escapeForDisplay(file)} cannot be read. ${reason}`;
      throw new HawserError('config', message, { cause });
    }
  }
  return false;
}

function inList(source: Buffer, candidates: PublicKey[]): boolean {
  for (const { text: line } of contentLines(decodeText(source), 'It')) {
    const revoked = plainKey(parsePublicKeyLine(line).publicKey);
    if (candidates.some((candidate) => sameKey(revoked, candidate))) return true;
  }
  return false;
}

/** Reads items until one passes the test or none is left. */
function anyOf(reader: Reader, test: () => boolean): boolean {
  while (reader.remaining > 0) if (test()) return true;
  return false;
}

function unknownPart(): never {
  throw new HawserError('key-format', 'It has a part that Hawser does not know.');
}

function skipExtension(section: Reader): false {
  return Extension.decode(section.rest()).critical ? unknownPart() : false;
}

/** The signature follows its section, which holds the signer's key. As in ssh, it is not checked. */
function skipSignature(list: Reader): false {
  list.bytes();
  return false;
}

function inKrl(reader: Reader, candidates: PublicKey[], certificate: Certificate | undefined): boolean {
  if (Header.read(reader).format !== 1) unknownPart();
  return anyOf(reader, () => {
    const [type, section] = [reader.byte(), new Reader(reader.bytes())];
    if (type === SECTION.certificates) return certificate !== undefined && revokesCertificate(section, certificate);
    if (type === SECTION.extension) return skipExtension(section);
    if (type === SECTION.signature) return skipSignature(reader);
    if (type !== SECTION.keys && type !== SECTION.sha1 && type !== SECTION.sha256) unknownPart();
    const hash = type === SECTION.sha1 ? 'sha1' : 'sha256';
    const wanted = candidates.map(({ blob }) =>
      type === SECTION.keys ? blob : createHash(hash).update(blob).digest(),
    );
    return anyOf(section, () => {
      const item = section.bytes();
      return wanted.some((one) => one.equals(item));
    });
  });
}

function revokesCertificate(section: Reader, { authority, serial, id }: Certificate): boolean {
  const issuer = section.bytes();
  section.bytes(); // Reserved.
  if (issuer.length > 0 && !sameKey(parsePublicKey(issuer), authority)) return false;
  return anyOf(section, () => {
    const [type, part] = [section.byte(), new Reader(section.bytes())];
    switch (type) {
      case SUBSECTION.serials:
        return anyOf(part, () => part.uint64() === serial);
      case SUBSECTION.range: {
        const { first, last } = SerialRange.decode(part.rest());
        return first <= serial && serial <= last;
      }
      case SUBSECTION.bitmap: {
        const { first, bitmap } = SerialBitmap.decode(part.rest());
        const bit = Number(serial - first);
        return (((bitmap[bitmap.length - 1 - Math.floor(bit / 8)] ?? 0) >> (bit % 8)) & 1) === 1;
      }
      case SUBSECTION.ids:
        return anyOf(part, () => part.text() === id);
      default:
        return type === SUBSECTION.extension ? skipExtension(part) : unknownPart();
    }
  });
}
