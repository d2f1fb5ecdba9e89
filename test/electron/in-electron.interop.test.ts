import { realpathSync } from 'node:fs';
import { expect, test } from 'vitest';
import { electronPath } from '../support/electron.ts';
import { inElectron } from '../support/in-electron.ts';

const facts = new URL('../support/runtime-facts.ts', import.meta.url);

test('code given to inElectron runs on a worker thread of Electron, and its failures come back', async () => {
  expect(await inElectron(facts, 'runtimeFacts', 'aes-256-gcm')).toEqual({
    isMainThread: false,
    program: realpathSync(electronPath()),
    hasCipher: true,
  });
  await expect(inElectron(facts, 'missing')).rejects.toThrow('is not a function');
});
