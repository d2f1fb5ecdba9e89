import { defineConfig } from '@playwright/test';

/**
 * Tags in a test's title say where it runs:
 *
 *   @electron, @browser  in that mode only
 *   @both                in both modes, because the mode matters to what it tests
 *   none of those        in browser mode, and again in Electron in the release tier
 *   @release             in the release tier only, as does every test of a *.release.spec.ts file
 */
const RELEASE = /@release|\.release\.spec\./;
const NO_MODE_TAG = /^(?!.*@(electron|browser|both))/;

export default defineConfig({
  testDir: 'test/e2e',
  globalSetup: './test/support/playwright-setup.ts',
  // Generous, because these only end a test that hangs.
  timeout: 120_000,
  expect: { timeout: 20_000 },
  use: { actionTimeout: 20_000 },
  workers: 2,
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  projects: [
    { name: 'electron', metadata: { mode: 'electron' }, grep: /@electron|@both/, grepInvert: RELEASE },
    { name: 'browser', metadata: { mode: 'browser' }, grepInvert: [/@electron/, RELEASE] },
    { name: 'release-electron', metadata: { mode: 'electron' }, grep: [RELEASE, NO_MODE_TAG], grepInvert: /@browser/ },
    { name: 'release-browser', metadata: { mode: 'browser' }, grep: RELEASE, grepInvert: /@electron/ },
  ],
});
