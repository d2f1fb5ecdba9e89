/** Runs before Vitest starts its workers, while HOME is still the real one and the cached Electron can be found. */
import { buildCli, buildLibrary } from '../../build/bundles.mjs';
import { findTestElectron } from '../../build/test-electron.mjs';

export default async function setup() {
  process.env.HAWSER_TEST_ELECTRON = findTestElectron() ?? '';
  // build/test.mjs sets this after its own build. A bare `npx vitest` builds here, so it never tests stale bundles.
  if (process.env.HAWSER_TEST_BUILT) return;
  await Promise.all([buildCli(), buildLibrary()]);
  // This function is called once for each project that has tests to run.
  process.env.HAWSER_TEST_BUILT = '1';
}
