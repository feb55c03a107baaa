import { expect, test } from 'vitest';
import { ChainRun } from '../support/kills/chain-run.ts';
import { faultIn } from '../support/kills/faulty-node.ts';
import { killDuringMigration } from '../support/kills/migration-run.ts';
import { seededRandom } from '../support/random.ts';

// The short run: one kill in each phase. `npm run test:faults` has the long one.

test.each([
  [
    'builtin',
    ['migration', 'genesis', 'commit', 'journal', 'recovery', 'index', 'prune', 'revert', 'undo', 'anywhere'],
  ],
  ['runtime', ['genesis', 'commit', 'upgrade', 'journal']],
  ['fork', ['download', 'commit', 'upgrade', 'journal']],
  ['mirror', ['download', 'commit', 'index', 'prune']],
])('kills of a %s node lose nothing that a client was told', { timeout: 300_000 }, async (kind, phases) => {
  const random = seededRandom();
  const run = await ChainRun.of(kind, seededRandom(1));
  for (const phase of phases) await run.killAt(faultIn(phase, random));
  // Under load, a mirror's upstream can run so far ahead that every reader's block is pruned at every restart.
  if (kind === 'mirror') await run.killWhenIdle();
  await run.finish();

  expect(run.kills.map(({ phase }) => phase)).toEqual(phases);
  const { transactions, blocks, scans, readers } = run.history;
  expect([...transactions.values()].filter(({ outcome }) => outcome === 'acknowledged').length).toBeGreaterThan(20);
  expect(blocks.size).toBeGreaterThan(10);
  expect(scans.some(({ entries }) => entries?.length > 0)).toBe(true);
  expect(readers.some(({ connections }) => connections.some(({ after }) => after !== undefined))).toBe(true);
});

test('a kill in the migration from format 1 loses nothing', async () => {
  expect(await killDuringMigration(seededRandom())).toMatchObject({ phase: 'migration' });
});

// Each wallet's first transaction waits for three more, so it is still pooled at an early kill.
test.each([
  ['journal is not written', 2, /an acknowledged transaction is lost/],
  ['head is not written', 8, /an announced block is lost/],
  ['writes are not synced', 8, /lost its last \d+ acknowledged write/],
  ['an event is dropped', 8, /gapless: the changes of block \d+ never came/],
])('the harness catches a planted bug: %s', async (plant, count, complaint) => {
  const run = await ChainRun.of('builtin', seededRandom(), plant);
  await run.killAt({ phase: 'commit', count, moment: 'before', losesPower: true, revertsEveryMs: 0 });
  await expect(run.finish()).rejects.toThrow(complaint);
});
