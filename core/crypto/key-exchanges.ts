import { type Agreement, type EphemeralKey, symmetricAgreement } from './agreement.ts';
import type { AlgorithmName } from './algorithm-names.ts';
import { nistKey, x25519Key } from './elliptic-agreements.ts';

export interface KeyExchange {
  hash: string;
  postQuantum?: true;
  /**
   * Loads the implementation lazily, so that a login loads only what it uses. Absent where the server picks the group.
   */
  load?(): Promise<Agreement>;
}

function elliptic(hash: string, generate: () => EphemeralKey): KeyExchange {
  return { hash, load: async () => symmetricAgreement(generate) };
}

function modp(hash: string, group: keyof typeof import('./modp-primes.ts')): KeyExchange {
  return {
    hash,
    load: async () => (await import('./modp-agreement.ts')).modpAgreement((await import('./modp-primes.ts'))[group]),
  };
}

export const KEY_EXCHANGES: Record<AlgorithmName<'kex'>, KeyExchange> = {
  'mlkem768x25519-sha256': {
    hash: 'sha256',
    postQuantum: true,
    load: async () => (await import('./mlkem-agreement.ts')).mlkem768x25519,
  },
  'curve25519-sha256': elliptic('sha256', x25519Key),
  'curve25519-sha256@libssh.org': elliptic('sha256', x25519Key),
  'ecdh-sha2-nistp256': elliptic('sha256', () => nistKey('prime256v1')),
  'ecdh-sha2-nistp384': elliptic('sha384', () => nistKey('secp384r1')),
  'ecdh-sha2-nistp521': elliptic('sha512', () => nistKey('secp521r1')),
  'diffie-hellman-group-exchange-sha256': { hash: 'sha256' },
  'diffie-hellman-group-exchange-sha1': { hash: 'sha1' },
  'diffie-hellman-group18-sha512': modp('sha512', 'GROUP_18'),
  'diffie-hellman-group16-sha512': modp('sha512', 'GROUP_16'),
  'diffie-hellman-group14-sha256': modp('sha256', 'GROUP_14'),
  'diffie-hellman-group14-sha1': modp('sha1', 'GROUP_14'),
  'diffie-hellman-group1-sha1': modp('sha1', 'GROUP_1'),
};
