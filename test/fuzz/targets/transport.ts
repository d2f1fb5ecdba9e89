import { ml_kem768 } from '@noble/post-quantum/ml-kem.js';
import { supportedAlgorithms } from '../../../core/crypto/algorithm-names.ts';
import { bigIntToBytes } from '../../../core/crypto/big-endian.ts';
import { CIPHERS } from '../../../core/crypto/ciphers.ts';
import { GROUP_14 } from '../../../core/crypto/modp-primes.ts';
import { NO_CIPHER } from '../../../core/crypto/packet-cipher.ts';
import { Deflater, Inflater } from '../../../core/ssh/transport/compression.ts';
import { MAX_PACKET_BYTES, PacketReader, PacketWriter } from '../../../core/ssh/transport/framing.ts';
import { packetCipherOf } from '../../../core/ssh/transport/key-exchange.ts';
import * as messages from '../../../core/ssh/transport/messages.ts';
import { propose } from '../../../core/ssh/transport/negotiation.ts';
import { Transport } from '../../../core/ssh/transport/transport.ts';
import { VersionReader } from '../../../core/ssh/transport/version.ts';
import { ByteQueue } from '../../../core/wire/byte-queue.ts';
import { bytesFrom } from '../mutate/random.ts';
import { certificate, HOST_KEY, KEYS, signed } from '../peers/fixed-keys.ts';
import { streamOf } from '../peers/streams.ts';
import { ROLES, survived } from '../peers/transport-pair.ts';
import { assertInvariant, seed, type Target } from '../target.ts';

const PAYLOADS = [Buffer.of(21), bytesFrom('short', 40), Buffer.alloc(1500, 'text ')];

const versionLines: Target = {
  shape: 'text',
  sequence: true,
  words: ['SSH-1.5-', 'SSH-1.99-', 'HTTP/1.1 400', '220 FTP', '220-SMTP', '<html>', 'Exceeded MaxStartups\r\n'],
  seeds: () => [
    seed('of a client', 'SSH-2.0-OpenSSH_9.2p1 Debian-2\r\n'),
    seed('of a server', 'Welcome\r\n\n', 'to this host\nSSH-', '1.99-Cisco-1.25\n\0\0\0\x0c'),
  ],
  run({ variant, parts }) {
    const [reader, input] = [new VersionReader('peer', variant === 'of a server'), new ByteQueue()];
    for (const part of parts) {
      input.push(part);
      if (reader.read(input)) return true;
    }
    throw reader.notSsh();
  },
};

async function keyed(variant: string) {
  if (variant === 'none') return { sealer: NO_CIPHER, opener: NO_CIPHER };
  const [cipher, mac] = variant.split(' ');
  const { keyBytes, ivBytes } = CIPHERS[cipher];
  const keys = { key: bytesFrom('key', keyBytes), iv: bytesFrom('iv', ivBytes), macKey: bytesFrom('mac', 32) };
  const protection = await packetCipherOf({ cipher, mac });
  return { sealer: protection.sealer(keys), opener: protection.opener(keys) };
}

async function plainPackets(variant: string) {
  const { blockBytes, separateLength } = (await keyed(variant)).sealer;
  const packets = PAYLOADS.map((payload) => {
    const padding = 4 + (-(payload.length + (separateLength ? 5 : 9)) & (blockBytes - 1));
    const packet = Buffer.concat([Buffer.of(0, 0, 0, 0, padding), payload, Buffer.alloc(padding)]);
    packet.writeUInt32BE(packet.length - 4);
    return packet;
  });
  return seed(variant, ...packets);
}

/**
 * Each part is a plaintext packet that is then encrypted with the right keys. A wrong length fails the integrity check.
 */
const packets: Target = {
  shape: 'binary',
  sequence: true,
  seeds() {
    const pairs = Object.entries(CIPHERS).flatMap(([cipher, { needsMac }]) =>
      needsMac ? supportedAlgorithms('mac').map((mac) => `${cipher} ${mac}`) : Array(4).fill(cipher),
    );
    return Promise.all(['none', ...pairs].map(plainPackets));
  },
  async run({ variant, parts }) {
    const { sealer, opener } = await keyed(variant);
    const sealed = parts.flatMap((part, sequence) => (part.length < 4 ? part : sealer.seal(sequence, part)));
    const wire = Buffer.concat(sealed);
    const [reader, input] = [Object.assign(new PacketReader(), { opener }), new ByteQueue()];
    const step = [7, 64, 1000][wire.length % 3];
    let read = 0;
    for (let at = 0; at < wire.length; at += step) {
      input.push(wire.subarray(at, at + step));
      for (let payload = reader.read(input); payload; payload = reader.read(input), read++) {
        assertInvariant(payload.length > 0, 'a payload has a type');
      }
    }
    return read === parts.length;
  },
};

const zlib: Target = {
  shape: 'binary',
  sequence: true,
  cases: 60,
  // A thousand packets of a few bytes may each inflate to the limit.
  maxBytes: 16 * 1024,
  seeds: () =>
    [PAYLOADS, [Buffer.alloc(MAX_PACKET_BYTES - 100), ...PAYLOADS]].map((payloads) => {
      const deflater = new Deflater();
      return seed('', ...payloads.map((payload) => deflater.deflate([payload])));
    }),
  async run({ parts }) {
    const inflater = new Inflater();
    try {
      for (const part of parts) {
        const { length } = await inflater.inflate(part);
        assertInvariant(length > 0 && length <= MAX_PACKET_BYTES, 'a payload inflates to the size of a packet');
      }
      return true;
    } finally {
      inflater.close();
    }
  },
};

const KINDS = ['kex', 'hostKey', 'cipher', 'mac'] as const;
const EVERYTHING = Object.fromEntries(KINDS.map((kind) => [kind, supportedAlgorithms(kind)]));
const CURVE_POINT = Buffer.alloc(32, 9);

function publicValues(from: string): Record<string, Buffer> {
  const lattice = from === 'client' ? ml_kem768.keygen(bytesFrom('ml-kem', 64)).publicKey : bytesFrom('sealed', 1088);
  return {
    'curve25519-sha256': CURVE_POINT,
    'mlkem768x25519-sha256': Buffer.concat([lattice, CURVE_POINT]),
    'ecdh-sha2-nistp256': KEYS.p256.publicKey.blob.subarray(-65),
    'ecdh-sha2-nistp384': KEYS.p384.publicKey.blob.subarray(-97),
    'diffie-hellman-group1-sha1': Buffer.of(5),
    'diffie-hellman-group-exchange-sha256': Buffer.of(5),
  };
}

function kexInit(from: 'client' | 'server', kex: string, hostKey: string, strict: boolean): Buffer {
  const offer = { kex: [kex], hostKey: [hostKey], cipher: ['aes128-ctr'], mac: ['hmac-sha2-256'], compress: false };
  return messages.KexInit.encode(propose(offer, from, strict));
}

const IGNORE = messages.Ignore.encode({ data: Buffer.of(1) });

function clientOpenings() {
  return Object.entries(publicValues('client')).map(([kex, publicValue], index) => {
    const request = messages.GroupRequest.encode({ minimum: 2048, preferred: 2048, maximum: 8192 });
    const exchange = kex.includes('exchange')
      ? [request, messages.GroupInit.encode({ publicValue })]
      : [messages.ExchangeInit.encode({ publicValue })];
    const strict = index % 2 === 0;
    const opening = kexInit('client', kex, 'ssh-ed25519', strict);
    return seed('', ...(strict ? [] : [IGNORE]), opening, ...exchange, messages.NewKeys.encode({}));
  });
}

async function serverOpenings() {
  const signers = [
    ['ssh-ed25519', HOST_KEY.publicKey, HOST_KEY],
    ['rsa-sha2-512', KEYS.rsa.publicKey, KEYS.rsa],
    ['ssh-ed25519-cert-v01@openssh.com', await certificate('host'), KEYS.ed25519],
  ];
  const openings = Object.entries(publicValues('server')).map(async ([kex, publicValue], index) => {
    const [algorithm, { blob }, key] = signers[index % signers.length];
    const reply = { hostKey: blob, publicValue, signature: await signed(key, blob) };
    const exchange = kex.includes('exchange')
      ? [
          messages.Group.encode({ prime: bigIntToBytes(GROUP_14), generator: Buffer.of(2) }),
          messages.GroupReply.encode(reply),
        ]
      : [messages.ExchangeReply.encode(reply)];
    return seed('', kexInit('server', kex, algorithm, index % 2 === 0), ...exchange);
  });
  return Promise.all(openings);
}

function keyExchange(side: 'client' | 'server', seeds: Target['seeds']): Target {
  const offer = side === 'client' ? EVERYTHING : { ...EVERYTHING, hostKey: [HOST_KEY.publicKey.type] };
  return {
    shape: 'binary',
    sequence: true,
    cases: 40,
    words: [...Object.values(EVERYTHING).flat(), 'zlib', 'zlib@openssh.com', 'ext-info-c'],
    refusals: /"(cipherText|publicKey)" expected Uint8Array of length/,
    seeds,
    async run({ parts }) {
      const writer = new PacketWriter();
      const framed = parts.map((part) => Buffer.concat(writer.write([part])));
      const stream = streamOf([Buffer.from('SSH-2.0-Fuzz\r\n'), ...framed]);
      const transport = new Transport(stream, { role: ROLES[side], offer, peerName: 'peer' });
      const agreed = await transport.handshake.then(Boolean, () => false);
      transport.close();
      survived(transport);
      // No prepared reply can sign for a fresh exchange, so the signature's check is as far as a client can get.
      return side === 'server' ? agreed : /signature/.test(transport.signal.reason.message);
    },
  };
}

export const TRANSPORT_TARGETS = {
  'version-lines': versionLines,
  packets,
  zlib,
  'client-kex': keyExchange('client', serverOpenings),
  'server-kex': keyExchange('server', clientOpenings),
};
