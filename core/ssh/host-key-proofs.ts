/** How a server announces all of its host keys and proves that it holds them (draft-miller-sshm-hostkey-update). */
import {
  keyTypeOfAlgorithm,
  type PublicKey,
  parsePublicKey,
  signatureAlgorithmsFor,
  signatureNameOf,
  verifySignature,
} from '../keys/public-key.ts';
import { HawserError } from '../wire/errors.ts';
import { bytes, struct, text } from '../wire/message.ts';
import { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';
import type { Multiplexer } from './channels/multiplexer.ts';
import type { Handshake } from './transport/transport.ts';

export const HOST_KEYS_REQUEST = 'hostkeys-00@openssh.com';
const PROVE_REQUEST = 'hostkeys-prove-00@openssh.com';
/** Far more than any server has. */
const MAX_HOST_KEYS = 64;

const Proof = struct({ request: text, sessionId: bytes, key: bytes });

/** Includes keys of unknown types, since `ssh` may have put those in known_hosts. */
export function readAnnouncedKeys(details: Buffer): PublicKey[] {
  const keys: PublicKey[] = [];
  for (const reader = new Reader(details); reader.remaining > 0;) {
    if (keys.push(parsePublicKey(reader.bytes())) > MAX_HOST_KEYS) {
      throw new HawserError('limit', `The server announces more than ${MAX_HOST_KEYS} host keys.`);
    }
  }
  return keys;
}

/** True only if the server signs for every one of the keys. */
export async function proveHostKeys(
  multiplexer: Multiplexer,
  { sessionId, algorithms }: Handshake,
  keys: readonly PublicKey[],
): Promise<boolean> {
  const request = new Writer();
  for (const key of keys) request.bytes(key.blob);
  const reply = await multiplexer.request(PROVE_REQUEST, request.finish());
  if (!reply) return false;
  const signatures = new Reader(reply);
  const agreed = signatureNameOf(algorithms.hostKey);
  for (const key of keys) {
    const signature = signatures.bytes();
    // A key of the type used in the key exchange must use the same signature algorithm. Other RSA keys must use SHA-2.
    const allowed =
      keyTypeOfAlgorithm(agreed) === key.type
        ? [agreed]
        : signatureAlgorithmsFor(key).filter((name) => name !== 'ssh-rsa');
    const algorithm = new Reader(signature).text();
    const signed = Proof.encode({ request: PROVE_REQUEST, sessionId, key: key.blob });
    if (!allowed.includes(algorithm) || !(await verifySignature(key, algorithm, signed, signature))) return false;
  }
  return signatures.remaining === 0;
}
