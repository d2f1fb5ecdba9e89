/** npm runs this before it packs or links the checkout, and when it installs from a git URL: each needs dist/. */
import { createRequire } from 'node:module';
import { giveUp, installNpmPackages } from './npm-packages.mjs';

function hasBundler() {
  try {
    return Boolean(createRequire(import.meta.url).resolve('rolldown'));
  } catch {
    return false;
  }
}

const { env } = process;
// npm passes --global on to the install that it runs in its clone, and so installs a link to what it is about to delete.
if (env._PACOTE_NO_PREPARE_ && env.npm_config_global === 'true' && env.npm_config_install_links !== 'true') {
  giveUp('From a git URL, "npm install --global" would leave a broken link. Run it again with --install-links.');
}

// From a git URL, npm runs it twice: as it installs the build tools into its clone, and again as it packs the clone.
const packsNext = env._PACOTE_NO_PREPARE_ && env.npm_config_global !== 'true' && env.INIT_CWD === process.cwd();

// `npm ci` runs it too, and whatever comes after that builds for itself.
if (env.npm_command !== 'ci' && !packsNext) {
  try {
    if (!hasBundler()) installNpmPackages();
  } catch (thrown) {
    giveUp(thrown);
  }
  await import('./build.mjs');
}
