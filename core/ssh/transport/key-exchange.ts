/** One key exchange, from the two KEXINIT messages to the keys (RFC 4253 §7.2 and §8), for either side. */
import { createHash } from 'node:crypto';
import type { Agreement } from '../../crypto/agreement.ts';
import { CIPHERS } from '../../crypto/ciphers.ts';
import { KEY_EXCHANGES } from '../../crypto/key-exchanges.ts';
import { MACS } from '../../crypto/macs.ts';
import type { DirectionKeys, PacketCipher } from '../../crypto/packet-cipher.ts';
import type { Signer } from '../../keys/private-key.ts';
import { keyTypeOfAlgorithm, type PublicKey, parsePublicKey, verifySignature } from '../../keys/public-key.ts';
import { HawserError } from '../../wire/errors.ts';
import { bytes, rest, struct } from '../../wire/message.ts';
import type { KexChannel } from './group-exchange.ts';
import { ExchangeInit, ExchangeReply, GroupInit, GroupReply } from './messages.ts';
import type { Algorithms, DirectionAlgorithms, Offer, Side } from './negotiation.ts';
import { OUR_VERSION } from './version.ts';

const Hashed = struct({
  clientVersion: bytes,
  serverVersion: bytes,
  clientKexInit: bytes,
  serverKexInit: bytes,
  hostKey: bytes,
  group: rest,
  clientValue: bytes,
  serverValue: bytes,
  secret: rest,
});

export interface Exchange {
  wire: KexChannel;
  algorithms: Algorithms;
  /** The version lines and KEXINIT payloads, which enter the exchange hash. */
  transcript: Record<'clientVersion' | 'serverVersion' | 'clientKexInit' | 'serverKexInit', Buffer>;
  offer: Offer;
  peerName: string;
}

export function transcriptOf(side: Side, peerVersion: Buffer, ours: Buffer, theirs: Buffer): Exchange['transcript'] {
  const ourVersion = Buffer.from(OUR_VERSION);
  return side === 'client'
    ? { clientVersion: ourVersion, serverVersion: peerVersion, clientKexInit: ours, serverKexInit: theirs }
    : { clientVersion: peerVersion, serverVersion: ourVersion, clientKexInit: theirs, serverKexInit: ours };
}

export interface KexResult {
  hostKey: PublicKey;
  signature: Buffer;
  /** The exchange hash H. `secret` is the shared secret K. */
  hash: Buffer;
  secret: Buffer;
}

interface Method {
  agreement: Agreement;
  group: Buffer;
  Init: typeof ExchangeInit;
  Reply: typeof ExchangeReply;
}

async function prepare({ wire, algorithms, offer, peerName }: Exchange, side: Side): Promise<Method> {
  const { load } = KEY_EXCHANGES[algorithms.kex];
  if (load) return { agreement: await load(), group: Buffer.alloc(0), Init: ExchangeInit, Reply: ExchangeReply };
  const { requestGroup, provideGroup } = await import('./group-exchange.ts');
  const { agreement, hashed } = await (side === 'client'
    ? requestGroup(wire, offer.kex, peerName)
    : provideGroup(wire));
  return { agreement, group: hashed, Init: GroupInit, Reply: GroupReply };
}

function digest({ kex }: Algorithms, ...parts: Buffer[]): Buffer {
  return createHash(KEY_EXCHANGES[kex].hash).update(Buffer.concat(parts)).digest();
}

/** Proves that the server holds `hostKey`. Whether that key is the right one is for the caller to decide. */
export async function exchangeAsClient(exchange: Exchange): Promise<KexResult> {
  const { wire, algorithms, transcript } = exchange;
  const { agreement, group, Init, Reply } = await prepare(exchange, 'client');
  const { publicValue: clientValue, finish } = agreement.offer();
  wire.send(Init.encode({ publicValue: clientValue }));

  const { hostKey: blob, publicValue: serverValue, signature } = Reply.decode(await wire.receive());
  const secret = finish(serverValue);
  const hash = digest(
    algorithms,
    Hashed.encode({ ...transcript, hostKey: blob, group, clientValue, serverValue, secret }),
  );
  const hostKey = parsePublicKey(blob);
  if (hostKey.type !== keyTypeOfAlgorithm(algorithms.hostKey)) {
    throw new HawserError('protocol', `The host key is not of the type that was agreed, ${algorithms.hostKey}.`);
  }
  if (!(await verifySignature(hostKey, algorithms.hostKey, hash, signature))) {
    throw new HawserError('protocol', 'The signature of the key exchange does not match the host key.');
  }
  return { hostKey, signature, hash, secret };
}

export async function exchangeAsServer(exchange: Exchange, hostKeys: readonly Signer[]): Promise<KexResult> {
  const { wire, algorithms, transcript } = exchange;
  const signer = hostKeys.find(({ publicKey }) => publicKey.type === keyTypeOfAlgorithm(algorithms.hostKey));
  if (!signer) throw new HawserError('internal', `${algorithms.hostKey} was offered without a key of that type.`);
  const { agreement, group, Init, Reply } = await prepare(exchange, 'server');

  const clientValue = Init.decode(await wire.receive()).publicValue;
  const { publicValue: serverValue, secret } = agreement.accept(clientValue);
  const { blob } = signer.publicKey;
  const hash = digest(
    algorithms,
    Hashed.encode({ ...transcript, hostKey: blob, group, clientValue, serverValue, secret }),
  );
  const signature = await signer.sign(hash, algorithms.hostKey);
  wire.send(Reply.encode({ hostKey: blob, publicValue: serverValue, signature }));
  return { hostKey: signer.publicKey, signature, hash, secret };
}

export interface DirectionSetup {
  protection: PacketCipher;
  keys: DirectionKeys;
  compression: string;
}

/** The letters of RFC 4253 §7.2 for the IV, the key and the MAC key. */
const KEY_LETTERS = { toServer: 'ACE', toClient: 'BDF' } as const;

export async function setUpDirection(
  direction: keyof typeof KEY_LETTERS,
  algorithms: Algorithms,
  { secret, hash }: KexResult,
  sessionId: Buffer,
): Promise<DirectionSetup> {
  function derive(index: number, length: number): Buffer {
    let key = digest(algorithms, secret, hash, Buffer.from(KEY_LETTERS[direction].charAt(index)), sessionId);
    while (key.length < length) key = Buffer.concat([key, digest(algorithms, secret, hash, key)]);
    return key.subarray(0, length);
  }
  const chosen = algorithms[direction];
  const { ivBytes, keyBytes } = CIPHERS[chosen.cipher];
  return {
    protection: await packetCipherOf(chosen),
    keys: {
      iv: derive(0, ivBytes),
      key: derive(1, keyBytes),
      macKey: derive(2, chosen.mac ? MACS[chosen.mac].bytes : 0),
    },
    compression: chosen.compression,
  };
}

export async function packetCipherOf({
  cipher: name,
  mac,
}: Omit<DirectionAlgorithms, 'compression'>): Promise<PacketCipher> {
  const cipher = CIPHERS[name];
  if (!cipher.needsMac) return cipher.load();
  if (!mac) throw new HawserError('internal', `${name} was chosen without a MAC.`);
  return cipher.withMac(MACS[mac]);
}
