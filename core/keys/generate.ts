import { createPrivateKey, generateKeyPair } from 'node:crypto';
import { promisify } from 'node:util';
import { MAX_RSA_BITS } from '../crypto/key-rsa.ts';
import { HawserError } from '../wire/errors.ts';
import { PrivateKey } from './private-key.ts';

interface KeyRecipe {
  type: 'ed25519' | 'ecdsa' | 'rsa';
  /** As ssh-keygen: 256 for ECDSA and 3072 for RSA unless given. */
  bits?: number;
  comment?: string;
}

/** NIST's minimum for new keys. */
const MIN_NEW_RSA_BITS = 2048;

/** Keys are generated in encoded form, because Node can deadlock when exporting a freshly generated `KeyObject`. */
const ENCODED = {
  publicKeyEncoding: { type: 'spki', format: 'der' },
  privateKeyEncoding: { type: 'pkcs8', format: 'der' },
} as const;

const generate = promisify(generateKeyPair);

function generateEncoded({ type, bits }: KeyRecipe): Promise<{ privateKey: Buffer }> {
  const refuse = (sizes: string) => new HawserError('invalid-input', `${sizes} bits, not ${bits}.`);
  if (type === 'ed25519') {
    if ((bits ?? 256) !== 256) throw refuse('An Ed25519 key has 256');
    return generate('ed25519', ENCODED);
  }
  if (type === 'ecdsa') {
    if (![256, 384, 521].includes(bits ?? 256)) throw refuse('An ECDSA key has 256, 384 or 521');
    return generate('ec', { namedCurve: `P-${bits ?? 256}`, ...ENCODED });
  }
  const modulusLength = bits ?? 3072;
  // BoringSSL would round any other size down.
  if (modulusLength < MIN_NEW_RSA_BITS || modulusLength > MAX_RSA_BITS || modulusLength % 128 !== 0) {
    throw refuse(`A new RSA key has a multiple of 128 from ${MIN_NEW_RSA_BITS} to ${MAX_RSA_BITS}`);
  }
  return generate('rsa', { modulusLength, ...ENCODED });
}

export async function generateKey(recipe: KeyRecipe): Promise<PrivateKey> {
  const { privateKey } = await generateEncoded(recipe);
  const secret = createPrivateKey({ key: privateKey, format: 'der', type: 'pkcs8' }).export({ format: 'jwk' });
  return new PrivateKey(secret, recipe.comment ?? '');
}
