declare module 'bcrypt-pbkdf' {
  /** Fills `key`. Returns 0, or -1 if a length is out of range. */
  export function pbkdf(
    passphrase: Uint8Array,
    passphraseBytes: number,
    salt: Uint8Array,
    saltBytes: number,
    key: Uint8Array,
    keyBytes: number,
    rounds: number,
  ): number;
}
