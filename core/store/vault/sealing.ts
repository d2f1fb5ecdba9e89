import { randomBytes } from 'node:crypto';
import { HawserError } from '../../wire/errors.ts';
import type { Argon2id } from './format.ts';
import { MIN_PASSWORD_LENGTH } from './password-rules.ts';

export const KEY_BYTES = 32;
const NONCE_BYTES = 24;
/** Plaintext is padded to a multiple of this, so that the file does not reveal a password's length. */
const PADDED_BYTES = 64;
/** The second recommended option of RFC 9106 §4, but with one lane, since it runs on one thread. */
const COST = { memoryKiB: 64 * 1024, passes: 3, lanes: 1 };
/** Argon2 yields to the event loop this often, so that terminals on the same thread stay responsive. */
const SLICE_MS = 8;

export async function deriveKey(password: string, { salt, memoryKiB, passes, lanes }: Argon2id): Promise<Uint8Array> {
  const { argon2idAsync } = await import('@noble/hashes/argon2.js');
  // Systems differ in how they compose an accented letter.
  const typed = Buffer.from(password.normalize('NFKC'));
  const options = { m: memoryKiB, t: passes, p: lanes, dkLen: KEY_BYTES, asyncTick: SLICE_MS };
  return argon2idAsync(typed, Buffer.from(salt, 'base64'), options);
}

export async function deriveNewKey(password: string): Promise<{ key: Uint8Array; argon2id: Argon2id }> {
  if (password.length < MIN_PASSWORD_LENGTH) {
    throw new HawserError('invalid-input', `Choose a password of at least ${MIN_PASSWORD_LENGTH} characters.`);
  }
  const argon2id = { salt: randomBytes(16).toString('base64'), ...COST };
  return { key: await deriveKey(password, argon2id), argon2id };
}

/** Authenticated encryption with XChaCha20-Poly1305. `label` is the associated data. */
export interface Sealer {
  seal(text: string, label: string): string;
  /** Returns undefined if the key or the label is wrong, or if the ciphertext was changed. */
  open(sealed: string, label: string): string | undefined;
}

export async function sealerFor(key: Uint8Array): Promise<Sealer> {
  const { xchacha20poly1305 } = await import('@noble/ciphers/chacha.js');
  return {
    seal(text, label) {
      const json = Buffer.from(JSON.stringify(text));
      const padded = Buffer.alloc(Math.ceil(json.length / PADDED_BYTES) * PADDED_BYTES, ' ');
      json.copy(padded);
      const nonce = randomBytes(NONCE_BYTES);
      const sealed = xchacha20poly1305(key, nonce, Buffer.from(label)).encrypt(padded);
      return Buffer.concat([nonce, sealed]).toString('base64');
    },
    open(sealed, label) {
      const bytes = Buffer.from(sealed, 'base64');
      if (bytes.length < NONCE_BYTES) return undefined;
      try {
        const cipher = xchacha20poly1305(key, bytes.subarray(0, NONCE_BYTES), Buffer.from(label));
        return String(JSON.parse(Buffer.from(cipher.decrypt(bytes.subarray(NONCE_BYTES))).toString()));
      } catch {
        return undefined;
      }
    },
  };
}
