import { defineConfig } from 'vitest/config';

/** These need more than Node, or more time; each has its own script, which names it as the mode. */
const SUITES = ['browser', 'clients', 'cluster', 'faults', 'image', 'package'];

export default defineConfig(({ mode }) => ({
  test: {
    include: [SUITES.includes(mode) ? `test/${mode}/**/*.test.ts` : 'test/**/*.test.ts'],
    exclude: ['**/node_modules/**', ...SUITES.filter((suite) => suite !== mode).map((suite) => `test/${suite}/**`)],
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
}));
