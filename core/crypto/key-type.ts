import type { KeyObject, webcrypto } from 'node:crypto';
import type { Reader } from '../wire/reader.ts';
import type { Writer } from '../wire/writer.ts';

export type SignatureHash = 'sha1' | 'sha256' | 'sha384' | 'sha512';

interface PublicHalf {
  bits: number;
  /** The key's fields in their one canonical encoding, so that equal keys have equal bytes. */
  fields: Buffer;
  /** `signature` is positioned just after the algorithm's name in a signature blob. */
  verify(hash: SignatureHash, data: Buffer, signature: Reader): boolean | Promise<boolean>;
}

/**
 * Private keys are held as JSON Web Keys: the one form that both OpenSSL and BoringSSL can import and export field by
 * field.
 */
export interface PrivateCodec {
  matches(key: webcrypto.JsonWebKey): boolean;
  /** The fields after the type's name, as the agent protocol and OpenSSH's key files lay them out. */
  read(reader: Reader): webcrypto.JsonWebKey;
  /** `afterCertificate`: leave out what the agent protocol takes from the certificate. */
  write(writer: Writer, key: webcrypto.JsonWebKey, afterCertificate: boolean): void;
  writePublic(writer: Writer, key: webcrypto.JsonWebKey): void;
  sign(key: KeyObject, hash: SignatureHash, data: Buffer): Buffer;
}

export interface KeyType {
  name: string;
  /** As ssh-keygen prints it. */
  label: string;
  /** Signature algorithms by preference. */
  algorithms: Readonly<Record<string, SignatureHash>>;
  readPublic(reader: Reader): PublicHalf;
  /** Absent where only an agent can sign. */
  private?: PrivateCodec;
}

export function fromBase64Url(text: string | undefined): Buffer {
  return Buffer.from(text ?? '', 'base64url');
}
