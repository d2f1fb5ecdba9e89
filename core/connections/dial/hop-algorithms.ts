import { isLegacyAlgorithm } from '../../crypto/algorithm-names.ts';
import { KEY_EXCHANGES } from '../../crypto/key-exchanges.ts';
import { summarizeKey } from '../../keys/fingerprint.ts';
import type { Handshake } from '../../ssh/transport/transport.ts';

/** What a key exchange has agreed on, as `HopDetails` tells it. */
export function describeAlgorithms({ algorithms, peerVersion, strict, hostKey }: Handshake) {
  const { kex, toServer, toClient } = algorithms;
  const both = (one?: string, other?: string) => [...new Set([one, other].filter((name) => name !== undefined))];
  const used = {
    kex: [kex],
    hostKey: [algorithms.hostKey],
    cipher: both(toServer.cipher, toClient.cipher),
    mac: both(toServer.mac, toClient.mac),
  };
  return {
    serverVersion: peerVersion,
    kex,
    postQuantum: KEY_EXCHANGES[kex].postQuantum ?? false,
    strictKex: strict,
    hostKeyAlgorithm: algorithms.hostKey,
    hostKey: summarizeKey(hostKey),
    cipher: used.cipher.join(' / '),
    mac: used.mac.join(' / ') || undefined,
    compression: both(toServer.compression, toClient.compression).join(' / '),
    legacy: (['kex', 'hostKey', 'cipher', 'mac'] as const).flatMap((kind) =>
      used[kind].filter((name) => isLegacyAlgorithm(kind, name)),
    ),
  };
}
