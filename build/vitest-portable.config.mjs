/** `npm run test:portable`: the tests that need no other program, no POSIX file system and no particular platform. */
import { defineConfig } from 'vitest/config';
import everything from '../vitest.config.ts';
import { root } from './paths.mjs';

const include = [
  'authorized-keys',
  'channel',
  'cipher-vectors',
  'contract',
  'destination',
  'editor-parts',
  'file-pane-models',
  'launch-platforms',
  'release',
  'shortcuts',
  'ssh-pieces',
  'transfer-parts',
  'transport',
  'wire',
].map((name) => `test/**/${name}.test.ts`);

export default defineConfig({ root, test: { ...everything.test, include, globalSetup: [] } });
