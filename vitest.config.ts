import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/vitest-setup.ts'],
    setupFiles: ['test/support/isolate.ts'],
    // Generous, because these only end a test that hangs: speed is measured by the benchmark.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 10 } },
    maxWorkers: 3,
  },
});
