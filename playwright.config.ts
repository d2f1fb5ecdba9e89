import { defineConfig } from '@playwright/test';

/**
 * Tags in a test's title say where it runs:
 *
 *   @electron, @browser  in that mode only
 *   @both                in both modes, because the mode matters to what it tests
 *   none of those        in browser mode, and again in Electron in the release tier
 *   @release             in the release tier only
 *
 * `npm test` takes only the files listed here, which keeps it short. All other tests are in the release tier.
 */
const QUICK_IN_ELECTRON = ['electron', 'first-connection', 'launch'];
const QUICK_IN_BROWSER = [
  'browser-mode',
  'editing',
  'files',
  'first-connection',
  'hosts',
  'launch',
  'login',
  'repeated-input',
  'sidebar',
  'terminal',
  'terminal-sessions',
  'transfers',
];

/** Matches the full titles of the tests in `files` that meet the lookahead `tag` and are not tagged `@release`. */
const quick = (files: string[], tag: string) => new RegExp(`^(?!.*@release)${tag}.* (${files.join('|')})\\.spec\\.`);
const electron = quick(QUICK_IN_ELECTRON, '(?=.*@(electron|both))');
const browser = quick(QUICK_IN_BROWSER, '(?!.*@electron)');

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
    { name: 'electron', metadata: { mode: 'electron' }, grep: electron },
    { name: 'browser', metadata: { mode: 'browser' }, grep: browser },
    { name: 'release-electron', metadata: { mode: 'electron' }, grepInvert: [/@browser/, electron] },
    { name: 'release-browser', metadata: { mode: 'browser' }, grepInvert: [/@electron/, browser] },
  ],
});
