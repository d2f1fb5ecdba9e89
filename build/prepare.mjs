/** npm runs this before it packs or links the checkout, and when it installs from a git URL: each needs dist/. */
import { createRequire } from 'node:module';
import { exitWithError, installNpmPackages } from './npm-packages.mjs';

function hasBundler() {
  try {
    return Boolean(createRequire(import.meta.url).resolve('rolldown'));
  } catch {
    return false;
  }
}

const { env } = process;
// For a git URL, npm passes --global on to the install in its temporary clone. The result is a symbolic link to that
// clone, which npm then deletes.
if (env._PACOTE_NO_PREPARE_ && env.npm_config_global === 'true' && env.npm_config_install_links !== 'true') {
  exitWithError('From a git URL, "npm install --global" would leave a broken link. Run it again with --install-links.');
}

// For a git URL, npm runs this script twice: when it installs the build tools in its clone, and when it packs the
// clone.
const packsNext = env._PACOTE_NO_PREPARE_ && env.npm_config_global !== 'true' && env.INIT_CWD === process.cwd();

// `npm ci` also runs this script, but every command that follows it does its own build.
if (env.npm_command !== 'ci' && !packsNext) {
  try {
    if (!hasBundler()) installNpmPackages();
  } catch (thrown) {
    exitWithError(thrown);
  }
  await import('./build.mjs');
}
