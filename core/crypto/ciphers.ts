import { aesGcm } from './aes-gcm.ts';
import type { AlgorithmName } from './algorithm-names.ts';
import { cipherWithMac } from './cipher-with-mac.ts';
import type { Mac } from './macs.ts';
import type { PacketCipher } from './packet-cipher.ts';

export type Cipher = { keyBytes: number; ivBytes: number } & (
  | { needsMac: false; load(): Promise<PacketCipher> }
  | { needsMac: true; withMac(mac: Mac): PacketCipher }
);

function gcm(bits: 128 | 256): Cipher {
  return { keyBytes: bits / 8, ivBytes: 12, needsMac: false, load: async () => aesGcm(`aes-${bits}-gcm`) };
}

function classic(algorithm: string, keyBytes: number, blockBytes: number): Cipher {
  return { keyBytes, ivBytes: blockBytes, needsMac: true, withMac: (mac) => cipherWithMac(algorithm, blockBytes, mac) };
}

export const CIPHERS: Record<AlgorithmName<'cipher'>, Cipher> = {
  'aes128-gcm@openssh.com': gcm(128),
  'aes256-gcm@openssh.com': gcm(256),
  'chacha20-poly1305@openssh.com': {
    keyBytes: 64,
    ivBytes: 0,
    needsMac: false,
    load: async () => (await import('./chacha20-poly1305.ts')).chacha20Poly1305,
  },
  'aes128-ctr': classic('aes-128-ctr', 16, 16),
  'aes192-ctr': classic('aes-192-ctr', 24, 16),
  'aes256-ctr': classic('aes-256-ctr', 32, 16),
  'aes128-cbc': classic('aes-128-cbc', 16, 16),
  'aes192-cbc': classic('aes-192-cbc', 24, 16),
  'aes256-cbc': classic('aes-256-cbc', 32, 16),
  '3des-cbc': classic('des-ede3-cbc', 24, 8),
};
