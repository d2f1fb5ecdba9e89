/** The key operations that run inside Electron. They only return results, which the test then checks. */
import { generateKey } from '../../core/keys/generate.ts';
import { readKeyFile } from '../../core/keys/key-file.ts';
import { signatureAlgorithmsFor, verifySignature } from '../../core/keys/public-key.ts';
import { formatPublicKey } from '../../core/keys/public-key-file.ts';
import { createKeyFile, formatPrivateKey } from '../../core/keys/save-key.ts';
import type { KeySample } from './key-samples.ts';

const RECIPES = [
  { type: 'ed25519' },
  { type: 'ecdsa', bits: 256 },
  { type: 'ecdsa', bits: 384 },
  { type: 'ecdsa', bits: 521 },
  { type: 'rsa', bits: 2048 },
] as const;

async function read({ name, path, passphrase }: KeySample, data: Buffer) {
  const file = await readKeyFile(path);
  const key = await file.unlock(passphrase);
  const wrong = passphrase && (await file.unlock('wrong').catch((error) => error.code));
  const signatures = [];
  for (const algorithm of signatureAlgorithmsFor(key.publicKey)) {
    const blob = await key.sign(data, algorithm);
    const verdicts = [data, Buffer.of(0)].map((signed) => verifySignature(key.publicKey, algorithm, signed, blob));
    signatures.push({ algorithm, blob: blob.toString('base64'), verdicts: await Promise.all(verdicts) });
  }
  return { name, publicKey: formatPublicKey(key.publicKey), wrong, signatures };
}

export async function checkKeys(samples: KeySample[], data: string, folder: string, secret: string) {
  const results = [];
  for (const sample of samples) results.push(await read(sample, Buffer.from(data)));
  const written = [];
  for (const [index, recipe] of RECIPES.entries()) {
    const key = await generateKey(recipe);
    for (const format of ['openssh', 'pkcs1', 'pkcs8', 'putty2', 'putty3'] as const) {
      if (recipe.type === 'ed25519' && format === 'pkcs1') continue;
      const [path, passphrase] = [`${folder}/${index}-${format}`, index === 1 ? secret : ''];
      await createKeyFile(path, await formatPrivateKey(key, { format, passphrase }));
      written.push({ path, passphrase, publicKey: formatPublicKey(key.publicKey) });
    }
  }
  return { results, written };
}
