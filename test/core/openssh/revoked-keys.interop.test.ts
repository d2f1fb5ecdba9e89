import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readKeyFile } from '../../../core/keys/key-file.ts';
import { readPublicKeyFile } from '../../../core/keys/public-key-file.ts';
import { isRevokedBy } from '../../../core/openssh/revoked-keys.ts';
import { Writer } from '../../../core/wire/writer.ts';
import { certify, tool } from '../../support/key-samples.ts';
import { scratch } from '../../support/scratch.ts';
import { keygen, publicLine } from '../../support/sshd.ts';

const folder = scratch();
const [host, authority, other] = ['host', 'authority', 'other'].map((name) => keygen(join(folder, name)));
const certificate = certify(host, authority, '-h', '-z', '21');
const { publicKey: offered } = await readPublicKeyFile(certificate);
const serials = (...numbers: number[]) => numbers.map((number) => `serial: ${number}`).join('\n');

function saved(name: string, contents: string | Buffer) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

function krl(specification: string, issuer = authority) {
  tool('ssh-keygen', '-k', '-f', join(folder, 'krl'), '-s', `${issuer}.pub`, saved('spec', `${specification}\n`));
  return join(folder, 'krl');
}

test.each([
  ['its key', true, `key: ${publicLine(host)}`],
  ['its key’s SHA-1', true, `sha1: ${publicLine(host)}`],
  ['its authority’s SHA-256', true, `sha256: ${publicLine(authority)}`],
  ['another key', false, `key: ${publicLine(other)}`],
  ['its serial', true, serials(21, 9000)],
  ['a range around it', true, 'serial: 5-9000'],
  ['a range after it', false, 'serial: 22-9000'],
  ['a bitmap with it', true, serials(3, 5, 8, 11, 14, 17, 21, 23, 26)],
  ['a bitmap around it', false, serials(3, 5, 8, 11, 14, 17, 20, 22, 26)],
  ['a bitmap after it', false, serials(22, 24, 26, 29, 31, 33)],
  ['its id', true, 'id: test'],
  ['its serial under another authority', false, serials(21), other],
])('a revocation list with %s: %s, as ssh-keygen says', async (_what, revoked, specification, issuer = authority) => {
  const file = krl(specification, issuer);
  expect(await isRevokedBy([file], offered)).toBe(revoked);
  expect(spawnSync('ssh-keygen', ['-Qf', file, certificate], { encoding: 'utf8' }).stdout.includes('REVOKED')).toBe(
    revoked,
  );
});

test('a signed revocation list is read, as ssh-keygen reads it', async () => {
  const signer = await (await readKeyFile(authority)).unlock();
  const signed = new Writer()
    .raw(readFileSync(krl(serials(9))))
    .byte(4)
    .bytes(signer.publicKey.blob);
  const file = saved('signed', signed.bytes(await signer.sign(signed.finish(), 'ssh-ed25519')).finish());
  expect(tool('ssh-keygen', '-Qf', file, certificate)).toContain(': ok');
  expect(await isRevokedBy([file], offered)).toBe(false);
});

test('a plain list revokes too, and one that cannot be read lets nothing through', async () => {
  const innocent = saved('innocent', `# none of ours\r\n${publicLine(other)}\r\n`);
  expect(await isRevokedBy([innocent], offered)).toBe(false);
  expect(await isRevokedBy([innocent, `${authority}.pub`], offered)).toBe(true);
  const cut = saved('cut', readFileSync(krl(serials(9))).subarray(0, -3));
  for (const file of [join(folder, 'missing'), saved('broken', 'ssh-ed25519 AAAA\n'), cut]) {
    await expect(isRevokedBy([file], offered)).rejects.toMatchObject({ code: 'config' });
  }
});
