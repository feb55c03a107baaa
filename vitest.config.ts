import { defineConfig } from 'vitest/config';

const LONG_TESTS = 'test/**/*.long.test.ts';

/** The mode chooses the tests: the quick ones by default, `long`, or the name of a folder in test/e2e. */
function testsOf(mode: string): { include: string[]; exclude: string[] } {
  const packages = '**/node_modules/**';
  if (mode === 'test') return { include: ['test/**/*.test.ts'], exclude: [packages, 'test/e2e/**', LONG_TESTS] };
  if (mode === 'long') return { include: [LONG_TESTS], exclude: [packages, 'test/e2e/**'] };
  return { include: [`test/e2e/${mode}/**/*.test.ts`], exclude: [packages] };
}

/** A test that imports a source file gets what the compiler made of it, which Node loads and runs at full speed. */
const COMPILED = {
  find: /^(?:\.\.\/)+((?:src\/(?!web\/)|migrations\/(?=index|\d)).*)\.ts$/,
  replacement: `${import.meta.dirname}/dist/$1.js`,
};

export default defineConfig(({ mode }) => ({
  resolve: { alias: [COMPILED] },
  test: {
    ...testsOf(mode),
    globalSetup: ['test/support/fresh-build.ts'],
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
