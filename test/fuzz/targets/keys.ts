import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { certificateFacts, keyFacts } from '../../../core/app/features/keys/key-facts.ts';
import { parsePastedKeys } from '../../../core/app/features/keys/pasted-keys.ts';
import { checkCertificate } from '../../../core/keys/certificate.ts';
import { parseKeyFile } from '../../../core/keys/key-file.ts';
import { parsePublicKey, signatureAlgorithmsFor, verifySignature } from '../../../core/keys/public-key.ts';
import { formatRfc4716, parsePublicKeyText } from '../../../core/keys/public-key-file.ts';
import { formatPrivateKey } from '../../../core/keys/save-key.ts';
import { certificateRestrictions } from '../../../core/ssh/server/key-checks.ts';
import { decodeText } from '../../../core/system/text-file.ts';
import { certify, keySamples, keysOfEveryType, PASSPHRASE } from '../../support/key-samples.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen } from '../../support/sshd.ts';
import { bytesFrom } from '../mutate/random.ts';
import { AUTHORITY, certificate, KEYS, lineOf, PUBLIC_KEYS, signed, strings } from '../peers/fixed-keys.ts';
import { assertPlainData, everyStep, seed, type Target, wordsOf } from '../target.ts';

const TYPES = PUBLIC_KEYS.flatMap(signatureAlgorithmsFor);
/** The messages with which @noble/hashes rejects Argon2 parameters. */
const ARGON2_REFUSALS = /"salt" must be|"m" \(memory\) must be/;

async function unlock(text: string): Promise<boolean> {
  const key = await (await parseKeyFile(text, 'the key')).unlock(PASSPHRASE);
  assertPlainData(keyFacts(key.publicKey, key.comment));
  return true;
}

async function keyFiles(formats: string[]) {
  const seeds = [];
  for (const format of formats) {
    for (const [type, key] of Object.entries(KEYS)) {
      if (format === 'pkcs1' && type === 'ed25519') continue;
      // Traditional PEM gets a random salt from OpenSSL, so it would differ between runs, and bcrypt is slow.
      const locked = format !== 'pkcs1' && (format !== 'openssh' || type === 'ed25519');
      for (const passphrase of locked ? ['', PASSPHRASE] : ['']) {
        seeds.push(seed(format, await formatPrivateKey(key, { format, passphrase })));
      }
    }
  }
  return seeds;
}

function privateKeys(formats: string[], words: string): Target {
  return {
    shape: 'text',
    cases: 100,
    words: [...TYPES, ...wordsOf(words)],
    refusals: ARGON2_REFUSALS,
    seeds: () => keyFiles(formats),
    toolSeeds: () =>
      keySamples()
        .samples.filter(({ format }) => formats.includes(format.replace('sec1', 'pkcs1')))
        .map(({ format, path }) => seed(format, readFileSync(path))),
    run: ({ parts: [file] }) => unlock(decodeText(file)),
  };
}

/** The two blobs of a PuTTY key under a good MAC, which anybody can work out for a key without a passphrase. */
const puttyBlobs: Target = {
  shape: 'binary',
  cases: 100,
  words: TYPES,
  async seeds() {
    const texts = await Promise.all(
      Object.values(KEYS).map((key) => formatPrivateKey(key, { format: 'putty3', passphrase: '' })),
    );
    const blobsIn = (text: string) =>
      [...text.matchAll(/-Lines: \d+\n([^:-]*)\n/g)].map(([, lines]) => Buffer.from(lines, 'base64'));
    return texts.map((text) => seed('', ...blobsIn(text)));
  },
  run({ parts }) {
    const mac = createHmac('sha256', '')
      .update(strings('any', 'none', '', ...parts))
      .digest('hex');
    const [open, secret] = parts.map((part) => part.toString('base64'));
    const lines = [
      'Encryption: none',
      'Comment: ',
      'Public-Lines: 1',
      open,
      'Private-Lines: 1',
      secret,
      `Private-MAC: ${mac}`,
    ];
    return unlock(['PuTTY-User-Key-File-3: any', ...lines].join('\n'));
  },
};

const publicKeys: Target = {
  shape: 'text',
  words: [...TYPES, '@revoked', '\\\n', 'Comment:'],
  seeds: () =>
    PUBLIC_KEYS.flatMap((key) => [`# Mine\n${lineOf(key)}\n`, formatRfc4716(key, 'a long comment '.repeat(6))]).map(
      (text) => seed('', text),
    ),
  run({ parts: [file] }) {
    const read = () => {
      const { publicKey, comment } = parsePublicKeyText(decodeText(file));
      return [keyFacts(publicKey, comment), formatRfc4716(publicKey, comment)];
    };
    return everyStep(read, () => parsePastedKeys(file.toString()));
  },
};

/** An invalid signature that is well formed, so that verification runs to its end. */
function signatureBy(algorithm: string): Buffer {
  const number = (length: number) => bytesFrom('signature', length).fill(1, 0, 1);
  const length = algorithm.includes('rsa') ? 128 : algorithm === 'ssh-dss' ? 40 : 64;
  const blob = strings(algorithm, algorithm.includes('ecdsa') ? strings(number(32), number(32)) : number(length));
  return algorithm.startsWith('sk-') ? Buffer.concat([blob, Buffer.of(1, 0, 0, 0, 42)]) : blob;
}

const signatures: Target = {
  shape: 'binary',
  cases: 100,
  words: TYPES,
  seeds: () =>
    PUBLIC_KEYS.flatMap((key) => signatureAlgorithmsFor(key).map((name) => seed(name, key.blob, signatureBy(name)))),
  async run({ variant, parts: [blob, signature] }) {
    await verifySignature(parsePublicKey(blob), variant, blob, signature);
    return true;
  },
};

/** Each mutated certificate is signed again, as a malicious authority could do, so that its fields are checked too. */
const certificates: Target = {
  shape: 'binary',
  cases: 100,
  words: [...TYPES, ...wordsOf('force-command source-address verify-required * ::1/129 fe80::1%eth0/64 0.0.0.0/0')],
  seeds: () =>
    Promise.all(
      ['user', 'host'].flatMap((kind) =>
        PUBLIC_KEYS.map(async (key) => seed(kind, (await certificate(kind, key)).blob)),
      ),
    ),
  toolSeeds() {
    const authority = keygen(join(scratch('authority'), 'key'));
    const flags = [
      '-n',
      'me',
      '-V',
      '-1d:+1w',
      '-O',
      'source-address=192.0.2.1',
      '-O',
      'extension:note@example.test=hi',
    ];
    const texts = Object.values(keysOfEveryType()).map((key) =>
      readFileSync(certify(key, authority, ...flags), 'utf8'),
    );
    return texts.map((text) => seed('user', parsePublicKeyText(text).publicKey.blob));
  },
  async run({ variant, parts: [blob] }) {
    const key = parsePublicKey(blob);
    const { certificate: claims } = key;
    if (!claims) return false;
    assertPlainData([keyFacts(key), certificateFacts(claims)]);
    Object.assign(claims, { authority: AUTHORITY.publicKey, signature: await signed(AUTHORITY, claims.signed) });
    if (variant === 'user') return Boolean(await certificateRestrictions(key, '192.0.2.1', ['ssh-ed25519']));
    return (await checkCertificate(key, { kind: 'host', principal: 'web.example.test' })) === undefined;
  },
};

export const KEY_TARGETS = {
  'openssh-keys': privateKeys(
    ['openssh'],
    'none bcrypt aes128-cbc 3des-cbc aes256-gcm@openssh.com chacha20-poly1305@openssh.com',
  ),
  'pem-keys': privateKeys(['pkcs1', 'pkcs8'], 'RSA EC DSA ENCRYPTED \nDEK-Info:AES-128-CBC,00'),
  'putty-keys': privateKeys(['putty2', 'putty3'], 'Argon2d Argon2i aes256-cbc none'),
  'putty-blobs': puttyBlobs,
  'public-keys': publicKeys,
  signatures,
  certificates,
};
