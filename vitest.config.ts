import { defineConfig } from 'vitest/config';

/** These need more than Node, or more time; each has its own script, which names it as the mode. */
const SUITES = ['browser', 'clients', 'cluster', 'faults', 'image', 'package', 'runtimes'];

/** The mode `long` runs these, wherever they lie. */
const LONG_TESTS = 'test/**/*.long.test.ts';

/** A test that imports a source file gets what the compiler made of it, which Node loads and runs at full speed. */
const COMPILED = {
  find: /^(?:\.\.\/)+((?:src(?!\/web\/)|migrations)\/.*)\.ts$/,
  replacement: `${import.meta.dirname}/dist/$1.js`,
};

export default defineConfig(({ mode }) => ({
  resolve: { alias: [COMPILED] },
  test: {
    include: [SUITES.includes(mode) ? `test/${mode}/**/*.test.ts` : mode === 'long' ? LONG_TESTS : 'test/**/*.test.ts'],
    exclude: [
      '**/node_modules/**',
      ...SUITES.filter((suite) => suite !== mode).map((suite) => `test/${suite}/**`),
      ...(mode === 'test' ? [LONG_TESTS] : []),
    ],
    server: { deps: { external: [/\/dist\//] } },
    // The quick files share their workers, since loading the node and its clients takes longer than most of them do.
    isolate: mode !== 'test',
    restoreMocks: true,
    unstubEnvs: true,
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
}));
