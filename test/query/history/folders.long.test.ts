import { expect, test } from 'vitest';
import { ACCOUNT_EVENTS, CALLS, EVENTS } from '../../../src/chain/history-maps/keys.ts';
import { openTree } from '../../../src/chain/history-maps/writer.ts';
import { under } from '../../../src/chain/indexes/definition.ts';
import { copyOfFixture, recordedAnswers } from '../../migrations/fixture.ts';
import { expectRefusal, findingsIn, localNode, ORDER_BOOK, withChain } from '../../support/dev-chain.ts';
import { runCommand } from '../../support/node.ts';
import { until } from '../../support/rpc.ts';

const EVERY_EVENT = { map: 'Events', limit: 10_000 };

/** Starts a node on a folder, and gives its events once they reach back to genesis. */
async function eventsIn(basePath, options = {}) {
  const { rpc, close } = await localNode({ basePath, pallet: ORDER_BOOK, sealing: 'manual', ...options });
  await until(async () => (await rpc.call('ordered_v1_count', { map: 'Events' })).covers.from === 0, 'the history');
  const { entries } = await rpc.call('ordered_v1_range', EVERY_EVENT);
  await close();
  return entries;
}

test.each([1, 2])(
  'a folder of format %i gets the history of its states, before pruning takes those',
  async (format) => {
    const basePath = copyOfFixture(format);
    const recorded = recordedAnswers(format)
      .filter(({ method }) => method === 'history_v1_block')
      .flatMap(({ result: { block, extrinsics, events, timestamp } }) =>
        [
          ...events.map((event) => [null, event]),
          ...extrinsics.flatMap(({ index, events }) => events.map((event) => [index, event])),
        ].map(([extrinsic, event]) => JSON.stringify([block.number, { ...event, extrinsic, timestamp }])),
      );
    const entries = await eventsIn(basePath, { statePruning: 1 });
    expect(recorded.length).toBeGreaterThan(40);
    expect(entries.map(({ key, value }) => JSON.stringify([key[0], value])).sort()).toEqual(recorded.sort());
    expect(await findingsIn(basePath)).toEqual([]);
  },
);

/** Changes the last row under a prefix, with right checksums, as a fault in the program would. */
const tamper = (folder, prefix, change) =>
  withChain(folder, (chain) => {
    const tree = openTree(chain, 1 << 20);
    return tree.commit([change(tree.rows.scan(under(prefix), { reverse: true }).next().value)]);
  });

test.each([
  [
    'an event that differs from the state',
    EVENTS,
    ({ key, value }) => ({ key, value: `${value}!` }),
    'missing or wrong',
  ],
  ['a lost call', CALLS, ({ key }) => ({ key, value: undefined }), 'missing or wrong'],
  [
    'a surplus row',
    ACCOUNT_EVENTS,
    ({ key }) => ({ key: `${key.slice(0, -1)}\xff`, value: '' }),
    'no block accounts for',
  ],
])('verify finds %s', async (_, prefix, change, problem) => {
  const folder = copyOfFixture();
  await eventsIn(folder);
  await tamper(folder, prefix, change);
  expect(await findingsIn(folder)).toEqual([{ part: 'history', problem: expect.stringContaining(problem) }]);
});

test('the command reports damaged history, and after --drop-history the node builds it again', async () => {
  const folder = copyOfFixture();
  const events = await eventsIn(folder);
  await tamper(folder, EVENTS, ({ key }) => ({ key, value: undefined }));
  const damaged = await runCommand(['verify', '-d', folder]);
  expectRefusal(damaged, '--drop-history');
  expect(damaged.stdout).toMatch(/^History: the row 0x10\w+ of block \d+ is missing or wrong\n/);
  expect(await runCommand(['verify', '-d', folder, '--drop-history'])).toMatchObject({ code: 0 });
  expect(await eventsIn(folder)).toEqual(events);
});
