/** `npm run dist [-- --dir]`: this computer's installers, or only the unpacked app, in release/. */
import { parseArgs } from 'node:util';
import { exitWithError, installNpmPackages } from './npm-packages.mjs';
import { root } from './paths.mjs';
import { runNode } from './run-node.mjs';

try {
  const { values } = parseArgs({ options: { dir: { type: 'boolean' } } });
  installNpmPackages();
  if (!runNode('build/build.mjs')) exitWithError('The build failed, for the reason above.');
  // An unset workflow secret arrives as an empty string, which electron-builder would treat as a broken certificate.
  for (const [name, value] of Object.entries(process.env)) if (!value && /CSC_/.test(name)) delete process.env[name];
  const { configuration } = await import('./release/configuration.mjs');
  const { build } = await import('electron-builder');
  await build({ projectDir: root, config: configuration(process), dir: values.dir, publish: 'never' });
} catch (thrown) {
  exitWithError(thrown);
}
