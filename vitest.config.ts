import { defineConfig } from 'vitest/config';

const INTEROP = ['test/**/*.interop.test.ts', 'test/compatibility/*.test.ts'];
const RELEASE = ['test/**/*.release.test.ts'];
const globalSetup = ['test/support/vitest-setup.ts'];

export default defineConfig({
  test: {
    setupFiles: ['test/support/isolate.ts'],
    // Generous, because these only end a test that hangs: speed is measured by the benchmark.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 10 } },
    maxWorkers: 3,
    tags: [{ name: 'release', description: 'An interop test that is too slow for `npm test`.' }],
    projects: [
      { extends: true, test: { name: 'unit', include: ['test/**/*.test.ts'], exclude: [...INTEROP, ...RELEASE] } },
      { extends: true, test: { name: 'interop', include: INTEROP, globalSetup } },
      { extends: true, test: { name: 'release', include: RELEASE, globalSetup } },
    ],
  },
});
