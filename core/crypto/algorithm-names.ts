/**
 * The algorithms that we support, in order of preference. The descriptor tables are keyed by these names, so none can
 * be missed.
 */
export const ALGORITHMS = {
  kex: {
    /** Offered unless the user says otherwise. */
    safe: [
      'mlkem768x25519-sha256',
      'curve25519-sha256',
      'curve25519-sha256@libssh.org',
      'ecdh-sha2-nistp256',
      'ecdh-sha2-nistp384',
      'ecdh-sha2-nistp521',
      'diffie-hellman-group-exchange-sha256',
      'diffie-hellman-group16-sha512',
      'diffie-hellman-group18-sha512',
      'diffie-hellman-group14-sha256',
    ],
    /** Offered only to a host for which the user named or allowed them. */
    legacy: ['diffie-hellman-group14-sha1', 'diffie-hellman-group-exchange-sha1', 'diffie-hellman-group1-sha1'],
  },
  hostKey: {
    safe: [
      'ssh-ed25519-cert-v01@openssh.com',
      'ecdsa-sha2-nistp256-cert-v01@openssh.com',
      'ecdsa-sha2-nistp384-cert-v01@openssh.com',
      'ecdsa-sha2-nistp521-cert-v01@openssh.com',
      'rsa-sha2-512-cert-v01@openssh.com',
      'rsa-sha2-256-cert-v01@openssh.com',
      'ssh-ed25519',
      'ecdsa-sha2-nistp256',
      'ecdsa-sha2-nistp384',
      'ecdsa-sha2-nistp521',
      'rsa-sha2-512',
      'rsa-sha2-256',
    ],
    legacy: ['ssh-rsa-cert-v01@openssh.com', 'ssh-rsa', 'ssh-dss'],
  },
  cipher: {
    // Fastest first. AES-GCM runs in hardware; Poly1305, and in Electron ChaCha20 too, runs in JavaScript.
    safe: [
      'aes128-gcm@openssh.com',
      'aes256-gcm@openssh.com',
      'aes128-ctr',
      'aes192-ctr',
      'aes256-ctr',
      'chacha20-poly1305@openssh.com',
    ],
    legacy: ['aes128-cbc', 'aes192-cbc', 'aes256-cbc', '3des-cbc'],
  },
  mac: {
    safe: ['hmac-sha2-256-etm@openssh.com', 'hmac-sha2-512-etm@openssh.com', 'hmac-sha2-256', 'hmac-sha2-512'],
    legacy: ['hmac-sha1-etm@openssh.com', 'hmac-sha1'],
  },
} as const;

export type AlgorithmKind = keyof typeof ALGORITHMS;
export type AlgorithmName<Kind extends AlgorithmKind> = (typeof ALGORITHMS)[Kind]['safe' | 'legacy'][number];

export function supportedAlgorithms(kind: AlgorithmKind): string[] {
  return [...ALGORITHMS[kind].safe, ...ALGORITHMS[kind].legacy];
}

export function isLegacyAlgorithm(kind: AlgorithmKind, name: string): boolean {
  return ALGORITHMS[kind].legacy.some((legacy) => legacy === name);
}
