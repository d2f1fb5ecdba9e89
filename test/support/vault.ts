import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dataFolder } from '../../core/store/data-folder.ts';
import { thisMachine } from '../../core/system/machine.ts';
import { scratch } from './scratch.ts';

/** The master password of the fixture vault, which libsodium made with a key derivation cost low enough for tests. */
export const MASTER_PASSWORD = 'fixture mäster';

export function newMachine(home = scratch('home')) {
  return { ...thisMachine(), home, env: { PATH: process.env.PATH } };
}

export function installVault(folder: string) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'vault.json'), readFileSync('test/fixtures/store/v1/vault.json'), { mode: 0o600 });
}

export function machineWithVault(home?: string) {
  const machine = newMachine(home);
  installVault(dataFolder(machine));
  return machine;
}

/** The files under `folder` that hold `secret`, as text in either encoding, as hex or as base64. */
export function filesHolding(folder: string, secret: string) {
  const bytes = Buffer.from(secret);
  const base64 = [0, 1, 2].map((skip) => bytes.subarray(skip).toString('base64').slice(0, -4));
  const forms = [bytes, Buffer.from(secret, 'utf16le'), bytes.toString('hex'), ...base64];
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  if (files.length === 0) throw new Error(`There is nothing to search in ${folder}`);
  return files
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => forms.some((form) => readFileSync(path).includes(form)));
}
