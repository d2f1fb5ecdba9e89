/** `npm start [-- ARGUMENTS]`: installs packages, builds, and runs `hawser ARGUMENTS` in this process. */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { exitWithError, installNpmPackages } from './npm-packages.mjs';
import { dist } from './paths.mjs';
import { runNode } from './run-node.mjs';

try {
  installNpmPackages();
} catch (thrown) {
  exitWithError(thrown);
}
// In a process of its own, so that the bundler's memory is not held while the app runs.
if (!runNode('build/build.mjs')) exitWithError('The build failed, for the reason above.');
createRequire(import.meta.url)(join(dist, 'cli', 'hawser.cjs'));
