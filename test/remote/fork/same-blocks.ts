import { expect } from 'vitest';
import { seededRandom } from '../../support/random.ts';
import { pair } from '../../support/wallet.ts';
import { accountEdit, accountId, expectSame, expectSameMaps, manyAccounts } from '../support.ts';
import { forkOf, itemsEdit, sealCall, signed, UNIT } from './support.ts';

const SIGNERS = ['Alice', 'Bob', 'Charlie', 'Dave'];
const IDS = [0, 1, 2, 3, 4, 5];
const ACCOUNTS = 300;
const hashOf = (byte: string) => `0x${byte.repeat(32)}`;
/** Keys of no pallet, with few distinct bytes, so that removing one often folds a branch. */
const rawKey = (random) =>
  `0xfe${Array.from({ length: 1 + random.below(3) }, () => random.pick(['00', '01', '10', 'ff'])).join('')}`;
const rawValue = (random) => `0x${'ab'.repeat(random.pick([1, 32, 33, 80]))}`;

/** What a parachain remembers once it has received downward messages, and horizontal ones from two others. */
function receivedMessages() {
  const channel = (mqcHead) => ({ maxCapacity: 9, maxTotalSize: 900, maxMessageSize: 90, mqcHead });
  const heads = [
    [1001, hashOf('bb')],
    [2000, hashOf('cc')],
  ];
  const ingressChannels = heads.map(([id, head]) => [id, channel(head)]);
  const RelevantMessagingState = { dmqMqcHead: hashOf('aa'), ingressChannels, egressChannels: [[2000, channel(null)]] };
  return [{ ParachainSystem: { LastDmqMqcHead: hashOf('aa'), LastHrmpMqcHeads: heads, RelevantMessagingState } }];
}

export async function fillWithAssets(upstream) {
  const { call, api } = upstream;
  const { assets, uniques, utility } = api.tx;
  const random = seededRandom(1);
  await call('dev_setStorage', manyAccounts(ACCOUNTS));
  await call('dev_setStorage', [Array.from({ length: 40 }, () => [rawKey(random), rawValue(random)])]);
  const alice = pair('Alice').address;
  const setUp = IDS.flatMap((id) => [
    uniques.create(id, alice),
    assets.create(id, alice, 1),
    ...SIGNERS.slice(0, 1 + (id % 4)).map((name) => assets.mint(id, pair(name).address, 100)),
  ]);
  await sealCall(upstream, upstream, 'Alice', utility.batchAll(setUp));
  for (const id of IDS) await call('dev_setStorage', itemsEdit(id, [1, 2, 3, 20, 60, 200][id]));
  await call('dev_setStorage', receivedMessages());
}

function randomCall({ tx: { assets, balances, uniques } }, random) {
  const [id, someone] = [
    random.pick(IDS),
    random.chance(0.5) ? accountId(random.below(2 * ACCOUNTS)) : pair(random.pick(SIGNERS)).address,
  ];
  return random.pick([
    () => [random.pick(SIGNERS), balances.transferKeepAlive(someone, UNIT)],
    // All that the sender has, which removes the entry.
    () => [random.pick(SIGNERS), assets.transfer(id, someone, random.pick([100, 100, 1]))],
    () => ['Alice', assets.burn(id, pair(random.pick(SIGNERS)).address, 100)],
    () => ['Alice', uniques.transfer(id, random.below(3), someone)],
    () => ['Alice', uniques.burn(id, random.below(3), null)],
    // It walks the collection's items and clears two more prefixes.
    () => ['Alice', uniques.destroy(id, [0, 0, 0])],
  ])();
}

function randomEdit(random) {
  return random.pick([
    () => [Array.from({ length: 6 }, () => [rawKey(random), random.chance(0.8) ? null : rawValue(random)])],
    () => accountEdit(Array.from({ length: 20 }, () => [accountId(random.below(ACCOUNTS)), null])),
    () => [{ [random.pick(['Uniques', 'Assets'])]: { $removePrefix: ['Account'] } }],
  ])();
}

/** Gives a fork and its upstream, which holds the whole state, the same random blocks. */
export async function expectSameBlocks(upstream, stream: number, blocks: number) {
  const random = seededRandom(stream);
  await upstream.call('dev_setHead', [upstream.hash]);
  const fork = await forkOf(upstream);
  const both = (method, params) => expectSame(fork, upstream, method, params);
  // A fork's blocks are one slot apart. So are the upstream's, while its time is far ahead of its clock.
  await both('dev_timeTravel', ['2100-01-01']);
  await both('dev_newBlock', [{ count: 3 }]);
  let succeeded = 0;
  for (let block = 0; block < blocks; block++) {
    if (random.chance(0.25)) {
      await both('dev_setStorage', randomEdit(random));
    } else {
      const calls = new Map(Array.from({ length: 4 }, () => randomCall(upstream.api, random)));
      const transactions = await Promise.all([...calls].map(([name, call]) => signed(upstream, upstream, name, call)));
      // The hash covers the state root.
      const at = await both('dev_newBlock', [{ transactions }]);
      const { extrinsics } = await both('history_v1_block', { at });
      succeeded += extrinsics.filter(({ success, signer }) => success && signer).length;
    }
    await both('history_v1_changes', {});
    if (random.chance(0.15)) await both('ordered_v1_range', { map: 'Assets.Account', prefix: [random.pick(IDS)] });
  }
  expect(succeeded).toBeGreaterThan(blocks / 4);
  const { value } = await both('ordered_v1_get', { map: 'ParachainSystem.RelevantMessagingState' });
  expect(value).toMatchObject({ dmq_mqc_head: hashOf('aa'), ingress_channels: { length: 2 } });
  for (const { name } of (await upstream.call('ordered_v1_maps', {})).maps)
    await both('ordered_v1_count', { map: name });
  await expectSameMaps(fork, upstream);
}
