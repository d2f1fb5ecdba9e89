/**
 * `node build/test.mjs [unit [--portable] | release | all]`, or with no argument `npm test`. Installs what the tier
 * needs, builds once, runs the tier's tests, and ends with one line of totals. See docs/testing.md.
 */
import { existsSync, globSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { exitWithError, installNpmPackages } from './npm-packages.mjs';
import { root } from './paths.mjs';
import { PORTABLE_TESTS } from './portable-tests.mjs';
import { runNode } from './run-node.mjs';
import { installSystemPackages } from './system-packages.mjs';
import { obtainTestElectron } from './test-electron.mjs';

const totals = { passed: 0, failed: 0 };

/**
 * Runs a test runner, and adds its results to the totals. A skipped test counts as a failure, and so does a runner
 * that fails outside any test.
 * @template Report
 * @param {(reportPath: string) => boolean} run
 * @param {(report: Report) => { passed: number, notPassed: number }} count
 */
function record(run, count) {
  const folder = mkdtempSync(join(tmpdir(), 'hawser-report-'));
  const path = join(folder, 'report.json');
  const succeeded = run(path);
  const counts = existsSync(path) ? count(JSON.parse(readFileSync(path, 'utf8'))) : { passed: 0, notPassed: 1 };
  rmSync(folder, { recursive: true });
  totals.passed += counts.passed;
  totals.failed += Math.max(counts.notPassed, succeeded ? 0 : 1);
}

/**
 * @param {string[]} args
 * @param {'release' | '!release'} [tagsFilter]
 */
function vitest(args, tagsFilter) {
  const flags = ['--reporter=default', '--reporter=json', ...(tagsFilter ? [`--tagsFilter=${tagsFilter}`] : [])];
  record(
    (path) => runNode('node_modules/vitest/vitest.mjs', ['run', ...flags, `--outputFile.json=${path}`, ...args]),
    /** @param {{ testResults: { assertionResults: { status: string, tags: string[] }[] }[] }} report */
    ({ testResults }) => {
      // Vitest reports the tests that the filter leaves out as skipped.
      const selected = testResults
        .flatMap((file) => file.assertionResults)
        .filter(({ tags }) => !tagsFilter || tags.includes('release') === (tagsFilter === 'release'));
      const passed = selected.filter(({ status }) => status === 'passed').length;
      return { passed, notPassed: selected.length - passed };
    },
  );
}

/** @param {string[]} args */
function playwright(args) {
  const command = ['test', '--reporter=list,json', ...args];
  record(
    (path) => runNode('node_modules/playwright/cli.js', command, { PLAYWRIGHT_JSON_OUTPUT_FILE: path }),
    /** @param {{ stats: Record<'expected' | 'unexpected' | 'flaky' | 'skipped', number> }} report */
    ({ stats }) => ({ passed: stats.expected, notPassed: stats.unexpected + stats.flaky + stats.skipped }),
  );
}

/** Vitest would load every file to learn its tags, which takes longer than searching the text. */
function filesWithReleaseTag() {
  const files = globSync('test/**/*.interop.test.ts', { cwd: root });
  return files.filter((file) => /\btags\b.*'release'/.test(readFileSync(join(root, file), 'utf8')));
}

/** @type {Record<string, () => void>} */
const TIERS = {
  unit: () => vitest(['--project=unit']),
  'unit --portable': () => vitest(['--project=unit', ...PORTABLE_TESTS]),
  default() {
    vitest(['--project=unit', '--project=interop'], '!release');
    playwright(['--project=electron', '--project=browser']);
  },
  release() {
    vitest(['--project=release']);
    vitest(['--project=interop', ...filesWithReleaseTag()], 'release');
    playwright(['--project=release-electron', '--project=release-browser']);
  },
  all() {
    vitest([]);
    playwright([]);
  },
};

const tier = process.argv.slice(2).join(' ') || 'default';
try {
  const runTier = TIERS[tier];
  if (!runTier) throw new Error('To run some tests only: npx vitest run NAME, npx playwright test NAME');
  installNpmPackages();
  if (!tier.startsWith('unit')) {
    installSystemPackages();
    obtainTestElectron();
    (await import('./test-chromium.mjs')).obtainTestChromium();
    if (!runNode('build/build.mjs')) throw new Error('The build failed, for the reason above.');
    process.env.HAWSER_TEST_BUILT = '1';
  }
  runTier();
} catch (thrown) {
  exitWithError(thrown);
}

console.log(`\n${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed === 0 ? 0 : 1;
