import { expect, test } from 'vitest';
import { ChainRun, faultIn } from '../robustness/harness/chain-run.ts';
import { seededRandom } from '../support/random.ts';
import { SEED } from '../support/seed.ts';

/** `KILLS=1000 SEED=7 npm run test:faults` runs longer, and elsewhere. */
const KILLS = Number(process.env.KILLS ?? 200);
const KILLS_PER_CHAIN = 25;

const AT_THE_FIRST_START = ['migration', 'genesis', 'genesis'];
const LATER = [
  'commit',
  'commit',
  'commit',
  'journal',
  'prune',
  'prune',
  'revert',
  'undo',
  'recovery',
  'anywhere',
  'anywhere',
];

function figuresOf({ kills, history: { transactions, blocks, reverts, scans, readers } }) {
  const connections = readers.flatMap((reader) => reader.connections);
  return [
    ['kills', kills.length],
    ...kills.map(({ phase }) => [`kills: ${phase}`, 1]),
    ['kills that also cut the log at a point after its last sync', kills.filter(({ losesPower }) => losesPower).length],
    ['transactions sent', transactions.size],
    [
      'transactions acknowledged',
      [...transactions.values()].filter(({ outcome }) => outcome === 'acknowledged').length,
    ],
    ['blocks', blocks.size],
    ['times gone back', reverts.filter(({ outcome }) => outcome === 'done').length],
    ['whole scans', scans.filter(({ entries }) => entries).length],
    ['subscriptions resumed', connections.filter(({ after }) => after).length],
    ['subscription events', connections.flatMap(({ events }) => events).length],
  ];
}

test(`${KILLS} kills lose nothing that a client was told`, { timeout: KILLS * 30_000 }, async () => {
  const totals = {};
  for (let chain = 0; chain * KILLS_PER_CHAIN < KILLS; chain++) {
    // The clients draw from their own stream, so that the faults depend on the seed alone.
    const random = seededRandom(2 * chain);
    const run = new ChainRun(seededRandom(2 * chain + 1));
    for (let kill = 0; kill < KILLS_PER_CHAIN; kill++) {
      const fault = faultIn(AT_THE_FIRST_START[kill] ?? random.pick(LATER), random);
      await run.killAt(fault).catch((cause) => {
        throw new Error(`seed ${SEED}, chain ${chain}, kill ${kill}: ${JSON.stringify(fault)}`, { cause });
      });
    }
    await run.finish();
    for (const [name, count] of figuresOf(run)) totals[name] = (totals[name] ?? 0) + count;
    console.log(`${totals.kills} kills checked`);
  }
  console.table(Object.fromEntries(Object.entries(totals).sort()));
  expect(totals.kills).toBeGreaterThanOrEqual(KILLS);
});
