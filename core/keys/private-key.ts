import { createPrivateKey, type KeyObject, type webcrypto } from 'node:crypto';
import { MIN_RSA_BITS, RSA } from '../crypto/key-rsa.ts';
import type { KeyType, PrivateCodec } from '../crypto/key-type.ts';
import { KEY_TYPES, keyTypeNamed } from '../crypto/key-types.ts';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import type { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';
import { type PublicKey, parsePublicKey, signatureNameOf } from './public-key.ts';

export interface Signer {
  readonly publicKey: PublicKey;
  /** Returns a signature blob. `algorithm` is one of `signatureAlgorithmsFor` the key, or for a certificate of it. */
  sign(data: Buffer, algorithm: string): Promise<Buffer>;
}

/** The secret is in private fields, so that printing or serialising the object shows none of it. */
export class PrivateKey implements Signer {
  readonly publicKey: PublicKey;
  readonly comment: string;
  readonly #type: KeyType;
  readonly #codec: PrivateCodec;
  readonly #secret: webcrypto.JsonWebKey;
  readonly #native: KeyObject;

  constructor(secret: webcrypto.JsonWebKey, comment: string) {
    const type = KEY_TYPES.find((candidate) => candidate.private?.matches(secret));
    if (!type?.private) throw new HawserError('key-format', `SSH has no keys of the kind ${secret.crv ?? secret.kty}.`);
    const blob = new Writer().text(type.name);
    type.private.writePublic(blob, secret);
    this.publicKey = parsePublicKey(blob.finish());
    if (type === RSA && this.publicKey.bits < MIN_RSA_BITS) {
      throw new HawserError('key-format', `An RSA key of ${this.publicKey.bits} bits is too short to be safe.`);
    }
    this.comment = comment;
    this.#type = type;
    this.#codec = type.private;
    this.#secret = secret;
    this.#native = createPrivateKey({ key: secret, format: 'jwk' });
  }

  /** Reads a type's name, its fields and a comment, as in OpenSSH's key files. */
  static read(reader: Reader): PrivateKey {
    const name = reader.text();
    const codec = keyTypeNamed(name)?.private;
    if (!codec) throw agentOnlyError(name);
    return new PrivateKey(codec.read(reader), reader.text());
  }

  /**
   * Writes what `read` reads, except the comment. With a certificate, writes the agent protocol's form for a certified
   * key.
   */
  write(writer: Writer, certificate?: PublicKey): void {
    if (certificate) writer.text(certificate.type).bytes(certificate.blob);
    else writer.text(this.#type.name);
    this.#codec.write(writer, this.#secret, certificate !== undefined);
  }

  async sign(data: Buffer, algorithm: string): Promise<Buffer> {
    const name = signatureNameOf(algorithm);
    if (!Object.hasOwn(this.#type.algorithms, name)) {
      throw new HawserError('unsupported', `${this.#type.label} keys cannot sign with ${escapeForDisplay(algorithm)}.`);
    }
    const signature = this.#codec.sign(this.#native, this.#type.algorithms[name] ?? 'sha512', data);
    return new Writer().text(name).bytes(signature).finish();
  }

  /** Returns the secret key material, for writing key files. */
  reveal(): webcrypto.JsonWebKey {
    return { ...this.#secret };
  }
}

export function agentOnlyError(type: string): HawserError {
  const what = type.startsWith('sk-') ? 'a key on a FIDO token' : `keys of type ${escapeForDisplay(type)}`;
  return new HawserError('key-format', `Hawser uses ${what} only through an agent. Add the key with ssh-add.`);
}
