import { defineConfig } from 'vitest/config';

// Suites that need more than Node have their own script, which names them in SUITE.
const suites = ['clients', 'browser', 'cluster', 'image', 'package'];
const suite = process.env.SUITE;

export default defineConfig({
  test: {
    include: [suite ? `test/${suite}/**/*.test.ts` : 'test/**/*.test.ts'],
    exclude: ['**/node_modules/**', ...(suite ? [] : suites.map((name) => `test/${name}/**`))],
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
