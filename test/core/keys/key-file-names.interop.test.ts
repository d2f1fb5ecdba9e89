import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCore } from '../../support/app-core.ts';
import { runCli } from '../../support/cli.ts';
import { scratch } from '../../support/scratch.ts';

async function homeWithKey() {
  const home = scratch('home');
  const { core } = startCore(home);
  const generate = (path: string) => core.call('keys.generate', { path, passphrase: '', type: 'ed25519', comment: '' });
  const convert = (target: string) =>
    core.call('keys.convert', { path: 'own', passphrase: '', target, format: 'pkcs8' });
  await generate('own');
  const hawserKeys = (...args: string[]) => runCli(['keys', ...args], { home });
  return { generate, convert, hawserKeys, inSsh: (name: string) => join(home, '.ssh', name) };
}

test.each([
  'config',
  'Config',
  'config.',
  'config/work',
  'known_hosts',
  'known_hosts2',
  'AUTHORIZED_KEYS',
  'environment',
  'rc',
  'work.pub',
  'own-cert',
])('the app writes no private key to ~/.ssh/%s', async (name) => {
  const { generate, convert, inSsh } = await homeWithKey();
  await expect(generate(name)).rejects.toMatchObject({ code: 'invalid-input' });
  await expect(convert(name)).rejects.toMatchObject({ code: 'invalid-input' });
  expect([name.split('/')[0], `${name}.pub`].filter((one) => existsSync(inSsh(one)))).toEqual([]);
});

test('hawser keys writes no key to ~/.ssh/config', async () => {
  const { hawserKeys, inSsh } = await homeWithKey();
  const results = await Promise.all([
    hawserKeys('generate', '-N', '', '-f', inSsh('config')),
    hawserKeys('convert', inSsh('own'), inSsh('config')),
    hawserKeys('convert', '-m', 'public', inSsh('own'), inSsh('config')),
  ]);
  expect(results.map(({ stderr }) => /OpenSSH uses/.test(stderr))).toEqual([true, true, true]);
  expect(existsSync(inSsh('config'))).toBe(false);
});

test('a public key may be written to authorized_keys', async () => {
  const { hawserKeys, inSsh } = await homeWithKey();
  await hawserKeys('convert', '-m', 'public', inSsh('own'), inSsh('authorized_keys'));
  expect(readFileSync(inSsh('authorized_keys'), 'utf8')).toBe(readFileSync(inSsh('own.pub'), 'utf8'));
});

test('a key is converted to a name whose .pub is its own, and not to one whose .pub is another key’s', async () => {
  const { generate, convert, inSsh } = await homeWithKey();
  await generate('other');
  writeFileSync(inSsh('foreign.pub'), readFileSync(inSsh('other.pub')));
  writeFileSync(inSsh('copy.pub'), readFileSync(inSsh('own.pub')));
  await expect(convert('foreign')).rejects.toMatchObject({ code: 'already-exists' });
  expect(await convert('copy')).toBe(inSsh('copy'));
});
