import { generateKeyPairSync, sign } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkCertificate } from '../../../core/keys/certificate.ts';
import { md5Fingerprint, randomart, sha256Fingerprint } from '../../../core/keys/fingerprint.ts';
import { readKeyFile } from '../../../core/keys/key-file.ts';
import {
  keyTypeOfAlgorithm,
  parsePublicKey,
  sameKey,
  signatureAlgorithmsFor,
  verifySignature,
} from '../../../core/keys/public-key.ts';
import {
  formatPublicKey,
  formatRfc4716,
  parsePublicKeyText,
  readPublicKeyFile,
} from '../../../core/keys/public-key-file.ts';
import { Reader } from '../../../core/wire/reader.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { bareKey, certify, keysOfEveryType, securityKey, tool } from '../../support/key-samples.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine } from '../../support/sshd.ts';

const folder = scratch();
const keys = keysOfEveryType();
const publicOf = async (path: string) => (await readPublicKeyFile(path)).publicKey;
const data = Buffer.from('what is signed');

function saved(name: string, text: string) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

test('fingerprints and randomart are those of ssh-keygen', async () => {
  const plain = [...Object.values(keys), saved('token.pub', securityKey().line).replace(/\.pub$/, '')];
  for (const path of plain.flatMap((key) => [`${key}.pub`, certify(key, keys.ed25519)])) {
    const { publicKey: key, comment } = await readPublicKeyFile(path);
    const heading = (fingerprint: string) => `${key.bits} ${fingerprint} ${comment} (${key.label})\n`;
    expect(`${heading(sha256Fingerprint(key))}${randomart(key)}\n`).toBe(tool('ssh-keygen', '-lvf', path));
    expect(heading(md5Fingerprint(key))).toBe(tool('ssh-keygen', '-E', 'md5', '-lf', path));
  }
});

test('RFC 4716 keys are read and written', () => {
  const line = bareKey(publicLine(keys.rsa));
  for (const text of [tool('ssh-keygen', '-ef', keys.rsa), tool('puttygen', keys.rsa, '-O', 'public')]) {
    expect(formatPublicKey(parsePublicKeyText(text).publicKey)).toBe(line);
  }
  const comment = 'a comment long enough to be folded, '.repeat(4);
  const ours = formatRfc4716(parsePublicKeyText(line).publicKey, comment);
  expect(parsePublicKeyText(ours).comment).toBe(comment);
  expect(tool('ssh-keygen', '-if', saved('rfc4716', `${ours}\n`)).trim()).toBe(line);
});

test('an RFC 4716 comment is cut to what a header may hold, and is unfolded whatever ends its lines', async () => {
  const key = await publicOf(`${keys.ed25519}.pub`);
  const text = formatRfc4716(key, `x${'é'.repeat(600)}`);
  for (const ending of ['\n', '\r\n', '\r']) {
    expect(parsePublicKeyText(text.replaceAll('\n', ending))).toEqual({
      publicKey: key,
      comment: `x${'é'.repeat(510)}`,
    });
  }
});

test('a comment cannot add a line', async () => {
  expect(formatPublicKey(await publicOf(`${keys.ed25519}.pub`), 'one\nssh-rsa AAAA')).not.toContain('\n');
});

test('a number padded with zeros does not make another key', async () => {
  const key = await publicOf(`${keys.rsa}.pub`);
  const reader = new Reader(key.blob);
  const padded = new Writer()
    .text(reader.text())
    .bytes(Buffer.concat([Buffer.of(0, 0), reader.bytes()]))
    .raw(reader.rest());
  expect(sameKey(parsePublicKey(padded.finish()), key)).toBe(true);
});

test('a damaged blob gives a key or a coded error', async () => {
  const { blob } = await publicOf(certify(keys.p256, keys.rsa, '-n', 'me'));
  await fc.assert(
    fc.property(fc.nat(blob.length - 1), fc.nat(255), fc.nat(3), (place, value, cut) => {
      const damaged = Buffer.from(blob.subarray(0, blob.length - cut));
      damaged[place] = value;
      try {
        parsePublicKey(damaged);
      } catch (error) {
        expect(error).toMatchObject({ code: 'key-format' });
      }
    }),
  );
});

describe('signatures', () => {
  test.each(Object.entries(keys))('%s verifies only its own data, in the algorithm asked for', async (_type, path) => {
    const key = await (await readKeyFile(path)).unlock();
    const algorithms = signatureAlgorithmsFor(key.publicKey);
    for (const algorithm of algorithms) {
      const signature = await key.sign(data, algorithm);
      const verifies = (name: string, signed = data, blob = signature) =>
        verifySignature(key.publicKey, name, signed, blob);
      expect(keyTypeOfAlgorithm(algorithm)).toBe(key.publicKey.type);
      for (const name of [...algorithms, 'constructor']) expect(await verifies(name)).toBe(name === algorithm);
      expect(await verifies(algorithm, Buffer.from('other data'))).toBe(false);
      expect(await verifies(algorithm, data, signature.subarray(0, -1))).toBe(false);
      expect(await verifies(algorithm, data, Buffer.concat([signature, Buffer.of(0)]))).toBe(false);
    }
  });

  function rsaPair(modulusLength: number) {
    const pem = tool('openssl', 'genrsa', String(modulusLength));
    const modulus = tool('openssl', 'rsa', '-in', saved('rsa.pem', pem), '-noout', '-modulus').trim().split('=')[1];
    const blob = new Writer()
      .text('ssh-rsa')
      .mpint(Buffer.of(1, 0, 1))
      .mpint(Buffer.from(modulus, 'hex'))
      .finish();
    const verifies = (signed: Buffer, signature: Buffer) =>
      verifySignature(parsePublicKey(blob), 'ssh-rsa', signed, new Writer().text('ssh-rsa').bytes(signature).finish());
    return { pem, verifies };
  }

  test('an RSA signature without its leading zero counts, and one by a short key does not', async () => {
    const { pem, verifies } = rsaPair(1024);
    let signed = data;
    for (let attempt = 0; sign('sha1', signed, pem)[0] !== 0; attempt++) signed = Buffer.from(String(attempt));
    expect(await verifies(signed, sign('sha1', signed, pem).subarray(1))).toBe(true);
    const short = rsaPair(768);
    expect(await short.verifies(data, sign('sha1', data, short.pem))).toBe(false);
  });

  test('DSA signatures of OpenSSL verify', async () => {
    const { privateKey } = generateKeyPairSync('dsa', { modulusLength: 1024, divisorLength: 160 });
    writeFileSync(
      join(folder, 'dsa'),
      tool('openssl', 'dsa', '-in', saved('dsa8', privateKey.export({ type: 'pkcs8', format: 'pem' }) as string)),
    );
    const { publicKey } = parsePublicKeyText(tool('puttygen', join(folder, 'dsa'), '-L'));
    const pair = sign('sha1', data, { key: privateKey, dsaEncoding: 'ieee-p1363' });
    const blob = (signature: Buffer) => new Writer().text('ssh-dss').bytes(signature).finish();
    expect(await verifySignature(publicKey, 'ssh-dss', data, blob(pair))).toBe(true);
    expect(await verifySignature(publicKey, 'ssh-dss', Buffer.from('other'), blob(pair))).toBe(false);
    expect(await verifySignature(publicKey, 'ssh-dss', data, blob(Buffer.alloc(40)))).toBe(false);
  });

  test('a FIDO signature covers the token’s flags and counter', async () => {
    const token = securityKey();
    const [key, signature] = [parsePublicKey(token.blob), token.sign(data)];
    expect(await verifySignature(key, key.type, data, signature)).toBe(true);
    signature[signature.length - 1] ^= 1;
    expect(await verifySignature(key, key.type, data, signature)).toBe(false);
  });
});

describe('certificates', () => {
  const subject = keygen(join(folder, 'subject'));
  const issue = (authority: string, ...args: string[]) => publicOf(certify(subject, authority, ...args));
  const asHost = { kind: 'host', principal: 'web.example.org' } as const;

  test.each(Object.entries(keys))(
    'one signed by a %s authority is valid until a byte changes',
    async (_type, authority) => {
      const key = await issue(authority, '-h', '-n', 'db,*.example.org', '-z', '7');
      expect(key.certificate).toMatchObject({ kind: 'host', serial: 7n, id: 'test', validBefore: Infinity });
      expect(formatPublicKey(key.certificate.authority)).toBe(bareKey(publicLine(authority)));
      expect(await checkCertificate(key, asHost)).toBeUndefined();
      const forged = Buffer.from(key.blob.toString('latin1').replace('\0\0\0\x02db', '\0\0\0\x02dc'), 'latin1');
      expect(await checkCertificate(parsePublicKey(forged), asHost)).toContain('signature is not valid');
    },
  );

  test.each([
    ['-n web.example.org', 'is for a user, not a host'],
    ['-h -n other', 'is for other, not for web.example.org'],
    ['-h', 'names no host'],
    ['-h -n web.example.org -V -2d:-1d', 'expired on'],
    ['-h -n web.example.org -V +1d:+2d', 'not valid until'],
    ['-h -n web.example.org -O critical:novel=1', 'requires “novel”'],
    ['-h -n web.example.org -t ssh-rsa', 'signed with ssh-rsa'],
  ])('ssh-keygen %s: %s', async (args, reason) => {
    expect(await checkCertificate(await issue(keys.rsa, ...args.split(' ')), asHost)).toContain(reason);
  });

  test('the caller may allow SHA-1 and enforce options, but a user’s name is never a pattern', async () => {
    const key = await issue(keys.rsa, '-n', 'me,*', '-t', 'ssh-rsa', '-O', 'force-command=true');
    const use = { kind: 'user', caAlgorithms: ['ssh-rsa'], enforced: ['force-command'] } as const;
    expect(await checkCertificate(key, { ...use, principal: 'me' })).toBeUndefined();
    expect(await checkCertificate(key, { ...use, principal: 'root' })).toContain('not for root');
  });

  test('an RSA certificate is offered under the names that OpenSSH knows', async () => {
    const key = parsePublicKeyText(readFileSync(certify(keys.rsa, keys.ed25519), 'utf8')).publicKey;
    const theirs = tool('ssh', '-Q', 'key-sig')
      .split('\n')
      .filter((name) => /rsa.*-cert/.test(name));
    expect(signatureAlgorithmsFor(key).toSorted()).toEqual(theirs.toSorted());
    expect(theirs.map(keyTypeOfAlgorithm)).toEqual(theirs.map(() => key.type));
  });
});
