import { stringCamelCase } from '@polkadot/util';
import { expect, test } from 'vitest';
import { startDevnet } from '../../../support/devnet.ts';
import { seededRandom } from '../../../support/random.ts';
import { smoldotRoot } from '../../../support/smoldot.ts';
import { accountsOf, sign, storageOf } from './chain.ts';
import { newCollection } from './nfts.ts';
import { plain } from './notation.ts';
import { PLAYERS, randomCalls } from './random-calls.ts';

const BLOCKS = 20;
const CALLS_IN_A_BATCH = 12;
const WELL_KNOWN_KEY = /^0x3a/;

async function expectMoneyToAddUp(devnet) {
  const accounts = Object.entries(await accountsOf(devnet));
  const sum = accounts.reduce((sum, [, { free, reserved }]) => sum + BigInt(free) + BigInt(reserved), 0n);
  expect((await devnet.api.query.balances.totalIssuance()).toBigInt()).toBe(sum);
  const { entries } = await devnet.rpc.call('ordered_v1_range', { map: 'Nfts.OwnershipAcceptance' });
  const accepting = entries.map(({ key }) => plain(devnet.api.createType('AccountId32', key[0])));
  for (const [name, { free, reserved, consumers, providers }] of accounts) {
    expect(BigInt(free), name).toBeGreaterThanOrEqual(100_000_000n);
    const references = Number(reserved !== '0') + Number(accepting.includes(name));
    expect({ name, consumers, providers }).toEqual({ name, consumers: String(references), providers: '1' });
  }
}

/** Reads the B+tree map by map, and has polkadot.js hash each key: that must give the trie's entries. */
async function expectTreesToAgree({ api, rpc }) {
  const indexed = new Map();
  for (const { name, count } of (await rpc.call('ordered_v1_maps', {})).maps) {
    const [pallet, item] = name.split('.').map((word) => stringCamelCase(word));
    const { entries } = await rpc.call('ordered_v1_range', { map: name, raw: true, limit: 10_000 });
    expect(entries, name).toHaveLength(count);
    for (const { key, value } of entries) indexed.set(api.query[pallet][item].key(...key), value);
  }
  const pairs = [...(await storageOf({ rpc }))];
  expect(Object.fromEntries(indexed)).toEqual(Object.fromEntries(pairs.filter(([key]) => !WELL_KNOWN_KEY.test(key))));
  expect((await rpc.call('chain_getHeader')).stateRoot).toBe(await smoldotRoot(pairs));
}

test('under random calls the issuance is the sum of the balances, and both trees hold the same entries', async () => {
  const devnet = await startDevnet();
  const { api, rpc } = devnet;
  for (const name of PLAYERS) await newCollection(devnet, name);
  await rpc.call('dev_setBlockBuildMode', ['Manual']);
  const random = seededRandom();
  const { signed, root } = randomCalls(api, random);
  const batchOf = (make) => api.tx.utility.forceBatch(Array.from({ length: CALLS_IN_A_BATCH }, make));
  const seen = new Set();

  for (let block = 1; block <= BLOCKS; block++) {
    const calls = [
      ['Alice', api.tx.sudo.sudo(batchOf(root))],
      ...PLAYERS.map((name) => [name, random.chance(0.8) ? batchOf(() => signed(name)) : signed(name)]),
    ];
    for (const [name, call] of calls) {
      await rpc.call('author_submitExtrinsic', [await sign(devnet, name, call)]);
    }
    await rpc.call('dev_newBlock');
    const events = (await api.query.system.events()).map(({ event }) => plain(event));
    expect(events.filter(({ event }) => event === 'transactionPayment.TransactionFeePaid')).toHaveLength(calls.length);
    // `Other` would be a pallet that threw.
    expect(JSON.stringify(events)).not.toContain('"Other"');
    for (const { event } of events) seen.add(event);
    await expectMoneyToAddUp(devnet);
    if (block % 5 === 0) await expectTreesToAgree(devnet);
  }

  expect(seen.size).toBeGreaterThan(35);
  expect([...seen]).toEqual(
    expect.arrayContaining(['system.NewAccount', 'balances.Unreserved', 'nfts.Burned', 'nfts.AttributeSet']),
  );
});
