import { once } from 'node:events';
import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { der, readElements, TAG } from '../../../core/keys/der.ts';
import { generateKey } from '../../../core/keys/generate.ts';
import { parseKeyFile, readKeyFile } from '../../../core/keys/key-file.ts';
import { findPrivatePem, formatPem } from '../../../core/keys/pem.ts';
import { verifySignature } from '../../../core/keys/public-key.ts';
import { formatPublicKey, parsePublicKeyText } from '../../../core/keys/public-key-file.ts';
import { createKeyFile, createKeyPair, formatPrivateKey, rewriteKeyFile } from '../../../core/keys/save-key.ts';
import { inElectron } from '../../support/in-electron.ts';
import type { checkKeys } from '../../support/key-checks.ts';
import { bareKey, certify, keySamples, PASSPHRASE, passphraseFile, tool } from '../../support/key-samples.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine } from '../../support/sshd.ts';

const { keys, samples } = keySamples();
const sample = (name: string) => samples.find((candidate) => candidate.name === name) as (typeof samples)[0];
const textOf = (name: string) => readFileSync(sample(name).path, 'utf8');
const unlock = async (path: string, passphrase?: string) => (await readKeyFile(path)).unlock(passphrase);
const newPath = () => join(scratch(), 'key');

describe('reading', () => {
  test.each(samples)('$name', async ({ path, format, passphrase, publicKey }) => {
    const file = await readKeyFile(path);
    expect(file).toMatchObject({ format, encrypted: passphrase !== '', agentOnly: false });
    const sealed = passphrase !== '' && ['pkcs1', 'sec1', 'pkcs8'].includes(format);
    expect(file.publicKey && formatPublicKey(file.publicKey)).toBe(sealed ? undefined : publicKey);
    expect(formatPublicKey((await file.unlock(passphrase)).publicKey)).toBe(publicKey);
    for (const wrong of passphrase ? ['wrong', undefined] : []) {
      await expect(file.unlock(wrong)).rejects.toMatchObject({ code: 'wrong-passphrase' });
    }
  });

  const savings = {
    'CRLF and a BOM': (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
    'UTF-16': (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'blank lines and trailing spaces': (text: string) => `\n${text.replaceAll('\n', '  \n\n')}`,
    'indentation and no last newline': (text: string) => text.trimEnd().replace(/^/gm, '    '),
  };
  test.each(Object.entries(savings))('a file saved with %s reads like a clean one', async (_name, save) => {
    for (const format of ['OpenSSH', 'PEM', 'PKCS8', 'PuTTY 2', 'PuTTY 3']) {
      const path = newPath();
      writeFileSync(path, save(textOf(`encrypted p256 ${format}`)));
      expect(formatPublicKey((await unlock(path, PASSPHRASE)).publicKey)).toBe(bareKey(publicLine(keys.p256)));
    }
  });

  test('an unusable key file fails with the reason', async () => {
    const refusal = async (text: string) => {
      const error = await parseKeyFile(text, 'file').catch((thrown) => thrown);
      expect(error.code).toBe('key-format');
      return error.message;
    };
    expect(await refusal('')).toContain('It is empty');
    expect(await refusal('hello')).toContain('none of the formats');
    expect(await refusal(publicLine(keys.rsa))).toContain('It is a public key');
    expect(await refusal(textOf('plain rsa OpenSSH').slice(0, 500))).toContain('cut short');
    expect(await refusal(textOf('plain rsa PuTTY 3').replace('Comment: test', 'Comment: other'))).toContain('damaged');
    expect(await refusal(textOf('plain rsa PuTTY 3').replace('File-3', 'File-4'))).toContain('version 4');
    expect(await refusal(tool('openssl', 'genrsa', '512'))).toContain('too short');
    expect(await refusal(tool('openssl', 'genpkey', '-algorithm', 'ed448'))).toContain('Ed448');
    await expect(readKeyFile(newPath())).rejects.toMatchObject({ code: 'not-found' });
    await expect(readKeyFile(scratch())).rejects.toMatchObject({ code: 'is-a-folder' });
    await expect(readKeyFile('/dev/zero')).rejects.toMatchObject({ code: 'limit' });
  });

  test('a DSA key gives its public half, and is left to an agent', async () => {
    const path = newPath();
    tool(
      'puttygen',
      '-t',
      'dsa',
      '-b',
      '1024',
      '-O',
      'private-openssh-new',
      '-o',
      path,
      '--new-passphrase',
      '/dev/null',
    );
    const file = await readKeyFile(path);
    expect(file).toMatchObject({ agentOnly: true, publicKey: { label: 'DSA' } });
    await expect(file.unlock()).rejects.toThrow('ssh-add');
  });

  /** Edits the bytes inside a PEM text. */
  function edited(name: string, edit: (body: Buffer) => void) {
    const lines = textOf(name).trim().split('\n');
    const body = Buffer.from(lines.slice(1, -1).join(''), 'base64');
    edit(body);
    return [lines[0], body.toString('base64'), lines.at(-1)].join('\n');
  }

  /** A PKCS#8 file in which the integer at this place, counted from 0, is 2^31 - 1. */
  function withHugeInteger(name: string, place: number) {
    const { label, body } = findPrivatePem(textOf(name));
    let count = 0;
    const rebuild = (source: Buffer) =>
      readElements(source).map(({ tag, contents }) => {
        const kind = Object.keys(TAG).find((key) => TAG[key] === tag);
        if (kind === 'sequence') return der(kind, ...rebuild(contents));
        return der(kind, kind === 'integer' && count++ === place ? Buffer.from('7fffffff', 'hex') : contents);
      });
    return formatPem(label, Buffer.concat(rebuild(body)));
  }
  const withRounds = (rounds: number) =>
    edited('encrypted ed25519 OpenSSH', (body) => body.writeUInt32BE(rounds, body.indexOf('bcrypt') + 30));
  const withArgon2 = (header: string) =>
    textOf('encrypted ed25519 PuTTY 3').replace(new RegExp(`(?<=${header}: )\\d+`), '4000000');

  // PKCS#1, SEC1 and version 2 of PuTTY's format have no cost to set.
  test.each([
    ['OpenSSH', '2,147,483,648 rounds of bcrypt', () => withRounds(2 ** 31)],
    ['OpenSSH', '0 rounds of bcrypt', () => withRounds(0)],
    ['PBKDF2', '2,147,483,647 iterations', () => withHugeInteger('encrypted p256 PKCS8', 0)],
    ['PKCS#12', '2,147,483,647 iterations', () => withHugeInteger('openssl pkcs8 -topk8 -v1 PBE-SHA1-3DES', 0)],
    ['scrypt, by its N,', 'bytes of memory', () => withHugeInteger('openssl pkcs8 -topk8 -scrypt', 0)],
    ['scrypt, by its r,', 'bytes of memory', () => withHugeInteger('openssl pkcs8 -topk8 -scrypt', 1)],
    ['scrypt', '2,147,483,647 lanes', () => withHugeInteger('openssl pkcs8 -topk8 -scrypt', 2)],
    ['PuTTY', '4,000,000 KiB of memory', () => withArgon2('Memory')],
    ['PuTTY', '4,000,000 passes of Argon2', () => withArgon2('Passes')],
    ['PuTTY', '4,000,000 lanes', () => withArgon2('Parallelism')],
  ])('an absurd cost is refused before any work: %s with %s', async (_scheme, cost, make) => {
    await expect(parseKeyFile(make(), 'file')).rejects.toMatchObject({
      code: 'key-format',
      message: expect.stringContaining(`${cost}; Hawser allows`),
    });
  });

  test.each([
    ['bcrypt', 'encrypted ed25519 OpenSSH'],
    ['PKCS#12', 'openssl pkcs8 -topk8 -v1 PBE-SHA1-3DES'],
  ])('%s runs on a thread that ends, while other work goes on', async (_scheme, name) => {
    const file = await readKeyFile(sample(name).path);
    const started = once(process, 'worker');
    const unlocking = file.unlock(PASSPHRASE);
    const [worker] = await started;
    const ended = once(worker, 'exit');
    expect(await Promise.race([unlocking, 'still at work'])).toBe('still at work');
    expect(formatPublicKey((await unlocking).publicKey)).toBe(sample(name).publicKey);
    expect(await ended).toEqual([0]);
  });

  test('a damaged file gives the same key or a coded error, never another key', async () => {
    const names = ['plain ed25519 OpenSSH', 'plain p256 OpenSSH', 'plain rsa OpenSSH'];
    await fc.assert(
      fc.property(fc.constantFrom(...names), fc.nat(), fc.nat(255), async (name, place, value) => {
        const text = edited(name, (body) => body.writeUInt8(value, place % body.length));
        const outcome = await parseKeyFile(text, 'file')
          .then((file) => file.unlock())
          .then(
            ({ publicKey }) => formatPublicKey(publicKey),
            (error) => error.code,
          );
        expect([sample(name).publicKey, 'key-format']).toContain(outcome);
      }),
    );
  });

  test('printing a key shows nothing secret', async () => {
    const key = await unlock(keys.ed25519);
    expect(inspect(key, { depth: 9, showHidden: true }) + JSON.stringify(key)).not.toContain(key.reveal().d);
  });
});

describe('writing', () => {
  const readBySshKeygen = (path: string, passphrase: string) => tool('ssh-keygen', '-y', '-P', passphrase, '-f', path);
  // Rewriting makes puttygen decrypt the private half and check it against the public one.
  const readByPuttygen = (path: string, passphrase: string) => {
    const secrets = ['--old-passphrase', passphraseFile(passphrase), '--new-passphrase', '/dev/null'];
    tool('puttygen', path, '-P', '-O', 'private-openssh-new', '-o', `${path}.back`, ...secrets);
    return readBySshKeygen(`${path}.back`, '');
  };

  test.each(['openssh', 'pkcs1', 'pkcs8', 'putty2', 'putty3'] as const)(
    '%s is read back by its own tool',
    async (format) => {
      const isPem = format === 'pkcs1' || format === 'pkcs8';
      for (const [type, source] of Object.entries(keys)) {
        if (isPem && type === 'ed25519') continue;
        for (const passphrase of type === 'p384' ? ['', PASSPHRASE] : ['']) {
          const path = newPath();
          await createKeyFile(path, await formatPrivateKey(await unlock(source), { format, passphrase }));
          const readBack = format.startsWith('putty') ? readByPuttygen : readBySshKeygen;
          expect(readBack(path, passphrase).trim()).toBe(isPem ? bareKey(publicLine(source)) : publicLine(source));
          expect((await readKeyFile(path)).encrypted).toBe(passphrase !== '');
        }
      }
    },
  );

  test('an Ed25519 key is written as openssl writes it, and has no traditional form', async () => {
    const name = 'openssl pkcs8 -topk8 -nocrypt';
    const key = await unlock(sample(name).path);
    expect(await formatPrivateKey(key, { format: 'pkcs8', passphrase: '' })).toBe(textOf(name));
    await expect(formatPrivateKey(key, { format: 'pkcs1', passphrase: '' })).rejects.toThrow('Choose PKCS#8');
  });

  test.each([
    [{ type: 'ed25519' }, /^256 .* me@here \(ED25519\)/],
    [{ type: 'ecdsa', bits: 521 }, /^521 .* me@here \(ECDSA\)/],
    [{ type: 'rsa', bits: 2048 }, /^2048 .* me@here \(RSA\)/],
  ] as const)('a generated pair is what ssh-keygen expects: %o', async (recipe, listing) => {
    const folder = join(scratch(), '.ssh');
    const path = join(folder, 'key');
    await createKeyPair(path, await generateKey({ ...recipe, comment: 'me@here' }), '');
    expect(tool('ssh-keygen', '-lf', path)).toMatch(listing);
    expect(readBySshKeygen(path, '').trim()).toBe(publicLine(path));
    expect([folder, path].map((made) => statSync(made).mode & 0o777)).toEqual([0o700, 0o600]);
  });

  test('no file is ever replaced by a new key, and no half of a pair is left', async () => {
    const [key, taken, halfTaken] = [await generateKey({ type: 'ed25519' }), keygen(newPath()), newPath()];
    const before = readFileSync(taken);
    await expect(createKeyPair(taken, key, '')).rejects.toMatchObject({ code: 'already-exists' });
    expect(readFileSync(taken)).toEqual(before);
    mkdirSync(`${halfTaken}.pub`);
    await expect(createKeyPair(halfTaken, key, '')).rejects.toMatchObject({ code: 'already-exists' });
    expect(() => statSync(halfTaken)).toThrow();
  });

  test('a file that holds a certificate too is not rewritten without it', async () => {
    const path = newPath();
    tool('puttygen', keys.ed25519, '--certificate', certify(keys.ed25519, keys.p256), '-o', path);
    const rewriting = rewriteKeyFile(path, await unlock(path), { format: 'putty3', passphrase: PASSPHRASE });
    await expect(rewriting).rejects.toThrow('also holds a certificate');
    expect(readFileSync(path, 'utf8')).toContain('Encryption: none');
  });

  test('changing the passphrase through a link rewrites the link’s target', async () => {
    const [path, link] = [keygen(newPath()), newPath()];
    symlinkSync(path, link);
    await rewriteKeyFile(link, await unlock(link), { format: 'putty2', passphrase: PASSPHRASE });
    expect(readByPuttygen(path, PASSPHRASE).trim()).toBe(publicLine(path));
  });
});

test('inside Electron, every file is read and signs, and every type is made and written', async () => {
  const checks = new URL('../../support/key-checks.ts', import.meta.url);
  type Report = Awaited<ReturnType<typeof checkKeys>>;
  const { results, written } = await inElectron<Report>(checks, 'checkKeys', samples, 'data', scratch(), PASSPHRASE);
  expect(results).toMatchObject(
    samples.map(({ name, publicKey, passphrase }) => ({ name, publicKey, wrong: passphrase && 'wrong-passphrase' })),
  );
  for (const { publicKey, signatures } of results) {
    const key = parsePublicKeyText(publicKey).publicKey;
    for (const { algorithm, blob, verdicts } of signatures) {
      expect(verdicts).toEqual([true, false]);
      expect(await verifySignature(key, algorithm, Buffer.from('data'), Buffer.from(blob, 'base64'))).toBe(true);
    }
  }
  expect(written).toHaveLength(24);
  for (const { path, passphrase, publicKey } of written) {
    expect(formatPublicKey((await unlock(path, passphrase)).publicKey)).toBe(publicKey);
  }
});
