/** OpenSSH's own private key format (its PROTOCOL.key). */
import { createCipheriv, createDecipheriv, randomBytes, timingSafeEqual } from 'node:crypto';
import { escapeForDisplay } from '../text/escape.ts';
import { HawserError } from '../wire/errors.ts';
import { bytes, fixed, rest, struct, text, uint32 } from '../wire/message.ts';
import { Reader } from '../wire/reader.ts';
import { Writer } from '../wire/writer.ts';
import { checkCost, type LockedKey, wrongPassphrase } from './key-format.ts';
import { formatPem } from './pem.ts';
import { PrivateKey } from './private-key.ts';
import { parsePublicKey } from './public-key.ts';

const MAGIC = Buffer.from('openssh-key-v1\0');
/** Ten times the `ssh-keygen -a 100` that hardening guides advise. */
const MAX_BCRYPT_ROUNDS = 1024;
/** ssh-keygen's own choice. */
const BCRYPT_ROUNDS = 24;
const TAG_BYTES = 16;

const Container = struct({
  magic: fixed(MAGIC.length),
  cipher: text,
  kdf: text,
  kdfOptions: bytes,
  keyCount: uint32,
  publicKey: bytes,
  sealed: bytes,
  tag: rest,
});
const BcryptOptions = struct({ salt: bytes, rounds: uint32 });

/** Loaded lazily, since it embeds the worker's whole script, and most logins decrypt no key. */
const derivations = () => import('./derivation-thread.ts');

interface FileCipher {
  /** The key and then the IV. */
  secretBytes: number;
  open(secret: Buffer, sealed: Buffer, tag: Buffer): Buffer | Promise<Buffer>;
}

/** Only an authenticated cipher puts anything after the private section. */
function requireNoTag(tag: Buffer): void {
  if (tag.length > 0) throw new RangeError('Bytes follow the private section');
}

function unauthenticated(name: string, keyBytes: number, ivBytes = 16): FileCipher {
  return {
    secretBytes: keyBytes + ivBytes,
    open(secret, sealed, tag) {
      requireNoTag(tag);
      const cipher = createDecipheriv(name, secret.subarray(0, keyBytes), secret.subarray(keyBytes));
      return Buffer.concat([cipher.setAutoPadding(false).update(sealed), cipher.final()]);
    },
  };
}

function gcm(bits: 128 | 256): FileCipher {
  return {
    secretBytes: bits / 8 + 12,
    open(secret, sealed, tag) {
      const [key, iv] = [secret.subarray(0, bits / 8), secret.subarray(bits / 8)];
      const cipher = createDecipheriv(`aes-${bits}-gcm`, key, iv, { authTagLength: TAG_BYTES });
      cipher.setAuthTag(tag);
      try {
        return Buffer.concat([cipher.update(sealed), cipher.final()]);
      } catch {
        throw wrongPassphrase();
      }
    },
  };
}

/** As a packet with sequence number 0 and no length field, so the second half of the key goes unused. */
const CHACHA: FileCipher = {
  secretBytes: 64,
  async open(secret, sealed, tag) {
    if (tag.length !== TAG_BYTES) throw new RangeError('The tag has the wrong length');
    const { chacha20orig } = await import('@noble/ciphers/chacha.js');
    const { poly1305 } = await import('@noble/ciphers/_poly1305.js');
    const [key, nonce] = [Uint8Array.from(secret.subarray(0, 32)), new Uint8Array(8)];
    if (!timingSafeEqual(tag, poly1305(sealed, chacha20orig(key, nonce, new Uint8Array(32))))) throw wrongPassphrase();
    return Buffer.from(chacha20orig(key, nonce, sealed, undefined, 1));
  },
};

const CIPHERS = new Map<string, FileCipher>([
  ...[128, 192, 256].flatMap((bits) =>
    ['ctr', 'cbc'].map((mode) => [`aes${bits}-${mode}`, unauthenticated(`aes-${bits}-${mode}`, bits / 8)] as const),
  ),
  ['3des-cbc', unauthenticated('des-ede3-cbc', 24, 8)],
  ['aes128-gcm@openssh.com', gcm(128)],
  ['aes256-gcm@openssh.com', gcm(256)],
  ['chacha20-poly1305@openssh.com', CHACHA],
]);

/** The private section starts with the same random number twice. The two differ if the passphrase was wrong. */
function readSection(section: Buffer, mismatch: () => Error): PrivateKey {
  const reader = new Reader(section);
  const check = reader.uint32();
  if (reader.uint32() !== check) throw mismatch();
  const key = PrivateKey.read(reader);
  if (reader.rest().some((byte, index) => byte !== ((index + 1) & 0xff))) throw new RangeError('The padding is wrong');
  return key;
}

export function parseOpenSshKey(body: Buffer): LockedKey {
  const file = Container.decode(body);
  if (!file.magic.equals(MAGIC) || file.keyCount !== 1) throw new RangeError('Not one key of version 1');
  const publicKey = parsePublicKey(file.publicKey);
  if (file.cipher === 'none') {
    const open = async () => {
      requireNoTag(file.tag);
      return readSection(file.sealed, () => new RangeError('The check numbers differ'));
    };
    return { format: 'openssh', encrypted: false, publicKey, open };
  }
  const cipher = CIPHERS.get(file.cipher);
  if (!cipher || file.kdf !== 'bcrypt') {
    const scheme = escapeForDisplay(`${file.cipher} and ${file.kdf}`.slice(0, 128));
    throw new HawserError('key-format', `It is encrypted with ${scheme}, which Hawser does not know.`);
  }
  const { salt, rounds } = BcryptOptions.decode(file.kdfOptions);
  checkCost('rounds of bcrypt', rounds, MAX_BCRYPT_ROUNDS);
  if (salt.length === 0) throw new RangeError('The salt is empty');
  return {
    format: 'openssh',
    encrypted: true,
    publicKey,
    async open(passphrase) {
      if (passphrase.length === 0) throw wrongPassphrase();
      const { bcryptPbkdf } = await derivations();
      const secret = await bcryptPbkdf(passphrase, salt, rounds, cipher.secretBytes);
      return readSection(await cipher.open(secret, file.sealed, file.tag), wrongPassphrase);
    },
  };
}

export async function formatOpenSshKey(key: PrivateKey, passphrase: Buffer): Promise<string> {
  const encrypted = passphrase.length > 0;
  const check = randomBytes(4);
  const section = new Writer().raw(check).raw(check);
  key.write(section);
  section.text(key.comment);
  for (let padding = 1; section.length % (encrypted ? 16 : 8) !== 0; padding++) section.byte(padding);
  const nothing = Buffer.alloc(0);
  let protection = { cipher: 'none', kdf: 'none', kdfOptions: nothing as Buffer, sealed: section.finish() };
  if (encrypted) {
    const salt = randomBytes(16);
    const { bcryptPbkdf } = await derivations();
    const secret = await bcryptPbkdf(passphrase, salt, BCRYPT_ROUNDS, 48);
    protection = {
      cipher: 'aes256-ctr',
      kdf: 'bcrypt',
      kdfOptions: BcryptOptions.encode({ salt, rounds: BCRYPT_ROUNDS }),
      sealed: createCipheriv('aes-256-ctr', secret.subarray(0, 32), secret.subarray(32)).update(section.finish()),
    };
  }
  const body = Container.encode({
    magic: MAGIC,
    keyCount: 1,
    publicKey: key.publicKey.blob,
    tag: nothing,
    ...protection,
  });
  return formatPem('OPENSSH PRIVATE KEY', body, 70);
}
