/** `npm run fuzz`: installs any missing packages, and runs the coverage-guided fuzzer of test/fuzz. */
import { join } from 'node:path';
import { exitWithError, installNpmPackages } from './npm-packages.mjs';
import { root } from './paths.mjs';
import { installSystemPackages } from './system-packages.mjs';

try {
  installNpmPackages();
  installSystemPackages();
  const { runnerImport } = await import('vite');
  /** @type {{ module: { main(args: string[]): Promise<boolean> } }} */
  const { module } = await runnerImport(join(root, 'test/fuzz/main.ts'), { logLevel: 'warn' });
  process.exit((await module.main(process.argv.slice(2))) ? 0 : 1);
} catch (thrown) {
  exitWithError(thrown);
}
