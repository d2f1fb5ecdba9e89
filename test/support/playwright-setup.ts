import { buildCli, buildElectron, buildRenderer } from '../../build/bundles.mjs';
import { findTestElectron } from '../../build/test-electron.mjs';

export default async function setup() {
  // The workers inherit it. Under a looser umask, an ssh config that a test writes is refused as writable by others.
  process.umask(0o022);
  // Without a UTF-8 locale, Chromium cannot read a dropped file whose name is not ASCII.
  if (process.platform === 'linux') process.env.LC_ALL = 'C.UTF-8';
  process.env.HAWSER_TEST_ELECTRON = findTestElectron() ?? '';
  // build/test.mjs sets this after its own build. A bare `npx playwright` builds here, so it never tests stale bundles.
  if (!process.env.HAWSER_TEST_BUILT) await Promise.all([buildCli(), buildElectron(), buildRenderer()]);
}
