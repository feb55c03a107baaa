import { defineConfig } from 'vitest/config';

/** These need more than Node, or more time; each has its own script, which names it as the mode. */
const SUITES = ['browser', 'clients', 'cluster', 'faults', 'image', 'package', 'runtimes'];

/** The mode `long` runs these, wherever they lie. */
const LONG_TESTS = 'test/**/*.long.test.ts';

export default defineConfig(({ mode }) => ({
  test: {
    include: [SUITES.includes(mode) ? `test/${mode}/**/*.test.ts` : mode === 'long' ? LONG_TESTS : 'test/**/*.test.ts'],
    exclude: [
      '**/node_modules/**',
      ...SUITES.filter((suite) => suite !== mode).map((suite) => `test/${suite}/**`),
      ...(mode === 'test' ? [LONG_TESTS] : []),
    ],
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
}));
