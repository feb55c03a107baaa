import { afterAll, expect, test } from 'vitest';
import { ChainRun } from '../../support/kills/chain-run.ts';
import { faultIn } from '../../support/kills/faulty-node.ts';
import { killDuringMigration } from '../../support/kills/migration-run.ts';
import { KINDS } from '../../support/kills/setup.ts';
import { seededRandom } from '../../support/random.ts';
import { SEED } from '../../support/seed.ts';

/** `KILLS=2000 SEED=7 npm run test:faults` runs longer, and elsewhere. The kinds of node share the kills evenly. */
const KILLS = Number(process.env.KILLS ?? 200);
const KILLS_PER_KIND = Math.ceil(KILLS / KINDS.length);
const KILLS_PER_CHAIN = 25;
/** These come on top. */
const MIGRATION_KILLS = Math.ceil(KILLS / 50);

const ON_ANY_NODE = ['commit', 'commit', 'commit', 'prune', 'prune', 'index', 'recovery', 'anywhere', 'anywhere'];
const ON_AN_AUTHOR = [...ON_ANY_NODE, 'journal', 'revert', 'undo'];

/** The phases of a chain's first kills, and those from which the later ones are drawn. */
const PHASES = {
  builtin: { first: ['migration', 'genesis', 'genesis'], later: ON_AN_AUTHOR },
  runtime: { first: ['genesis', 'genesis', 'commit'], later: [...ON_AN_AUTHOR, 'upgrade', 'upgrade'] },
  fork: { first: ['download', 'download', 'download', 'download'], later: [...ON_AN_AUTHOR, 'upgrade'] },
  mirror: { first: ['download', 'download', 'download'], later: ON_ANY_NODE },
};

const totals = {};

function count(kind, figures) {
  for (const [name, number] of figures)
    totals[name] = { ...totals[name], [kind]: (totals[name]?.[kind] ?? 0) + number };
}

function figuresOfKills(kills) {
  return [
    ['kills', kills.length],
    ...kills.map(({ phase }) => [`kills: ${phase}`, 1]),
    ['kills that also cut the log', kills.filter(({ losesPower }) => losesPower).length],
  ];
}

function figuresOfClients({ transactions, blocks, reverts, scans, readers }) {
  const connections = readers.flatMap((reader) => reader.connections);
  return [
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

afterAll(() => console.table(Object.fromEntries(Object.entries(totals).sort())));

const CHAINS = Array.from({ length: Math.ceil(KILLS_PER_KIND / KILLS_PER_CHAIN) }, (_, round) =>
  KINDS.map((kind) => ({
    kind,
    round,
    chain: round + 1,
    kills: Math.min(KILLS_PER_CHAIN, KILLS_PER_KIND - round * KILLS_PER_CHAIN),
  })),
).flat();

test.each(CHAINS)(
  '$kills kills of a $kind node lose nothing that a client was told, chain $chain',
  { timeout: KILLS_PER_CHAIN * 60_000 },
  async ({ kind, round, kills }) => {
    const stream = 2 * (round * KINDS.length + KINDS.indexOf(kind));
    // The clients draw from their own stream, so that the faults depend on the seed alone.
    const random = seededRandom(stream);
    const run = await ChainRun.of(kind, seededRandom(stream + 1));
    const { first, later } = PHASES[kind];
    for (let kill = 0; kill < kills; kill++) {
      const fault = faultIn(first[kill] ?? random.pick(later), random);
      await run.killAt(fault).catch((cause) => {
        throw new Error(`seed ${SEED}, kill ${kill}: ${JSON.stringify(fault)}`, { cause });
      });
    }
    await run.finish();
    count(kind, [...figuresOfKills(run.kills), ...figuresOfClients(run.history)]);
  },
);

test(`${MIGRATION_KILLS} kills in the migration from format 1 lose nothing`, {
  timeout: MIGRATION_KILLS * 120_000,
}, async () => {
  const random = seededRandom();
  for (let kill = 0; kill < MIGRATION_KILLS; kill++)
    count('format 1', figuresOfKills([await killDuringMigration(random)]));
  expect(totals['kills: migration']['format 1']).toBe(MIGRATION_KILLS);
});
