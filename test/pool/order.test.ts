import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededRandom } from '../support/random.ts';
import { hashes, load, SENDERS, startRig } from './rig.ts';

test.each([[[0n, 0n, 0n]], [[900n, 50n, 0n]], [[0n, 50n, 900n]]])(
  'nonces 2, 1, 0 with the tips %s land as 0, 1, 2',
  async (tips) => {
    const rig = await startRig();
    const sent = [];
    for (const [position, tip] of tips.entries()) sent.push(await rig.submit(0, { nonce: 2 - position, tip }));

    expect(await rig.seal()).toEqual(hashes(...sent).reverse());
    expect(sent.map(({ heard }) => heard())).toEqual([
      ['future', 'ready', 'included'],
      ['future', 'ready', 'included'],
      ['ready', 'included'],
    ]);
    expect(sent.map(({ statuses }) => statuses.at(-1).index)).toEqual([3, 2, 1]);
  },
);

test('with 0, 1 and 3 pooled the next nonce is 2, and 3 waits for it', async () => {
  const rig = await startRig();
  for (const nonce of [0, 1, 3]) await rig.submit(0, { nonce });

  expect(await rig.service.nextNonce(SENDERS[0].account)).toBe(2);
  expect(await rig.seal()).toHaveLength(2);
  expect(await rig.service.nextNonce(SENDERS[0].account)).toBe(2);
  expect(await rig.service.content()).toMatchObject({ ready: [], future: [{ nonce: 3, missingNonce: 2 }] });
});

test("a block fills by priority, ties by arrival, and a high tip does not lift the sender's earlier nonce", async () => {
  const rig = await startRig();
  const first = await rig.submit(3, { tip: 5n });
  const cheap = await rig.submit(0, { tip: 1n });
  const behindCheap = await rig.submit(0, { nonce: 1, tip: 1000n });
  const second = await rig.submit(1, { tip: 5n });
  const dear = await rig.submit(2, { tip: 9n });
  const order = [dear, first, second, cheap, behindCheap];

  expect(await rig.service.pending()).toEqual(order.map(({ hex }) => hex));
  expect(await rig.seal()).toEqual(hashes(...order));
});

test.each([
  ['weight', load(50), load(1)],
  ['length', load(1, 2_000_000), load(1)],
])('one that does not fit by %s is passed over, and gets into the next block', async (_, large, small) => {
  const rig = await startRig();
  const first = await rig.submit(0, { call: large, tip: 2000n });
  const passedOver = await rig.submit(1, { call: large, tip: 1000n });
  const itsSuccessor = await rig.submit(1, { call: small, nonce: 1, tip: 1000n });
  const last = await rig.submit(2, { call: small });

  expect(await rig.seal()).toEqual(hashes(first, last));
  expect(passedOver.heard()).toEqual(['ready']);
  expect(await rig.seal()).toEqual(hashes(passedOver, itsSuccessor));
});

test('one that fits no block is refused', async () => {
  const rig = await startRig();
  for (const call of [load(71), load(96, 0, 'operational'), load(1, 4_000_000)]) {
    await expect(rig.submit(0, { call })).rejects.toMatchObject({
      detail: 'Transaction would exhaust the block limits',
    });
  }
  await rig.submit(0, { call: load(1, 4_000_000, 'operational') });
  expect(await rig.seal()).toHaveLength(1);
});

test('an operational call counts five times its fee as a tip', async () => {
  const rig = await startRig();
  const operational = await rig.submit(0, { call: load(10, 0, 'operational') });
  const { fee, priority } = await rig.service.explain(operational.bytes);
  const equal = await rig.submit(1, { call: load(10), tip: 5n * BigInt(fee) });
  const higher = await rig.submit(2, { call: load(10), tip: 5n * BigInt(fee) + 1n });

  expect(BigInt(priority)).toBe((1n + 5n * BigInt(fee)) * 10n);
  expect(await rig.seal()).toEqual(hashes(higher, operational, equal));
});

test('a quarter of the block is kept for operational calls, whatever normal ones pay', async () => {
  const rig = await startRig();
  const normal = [];
  for (const sender of [0, 1, 2]) normal.push(await rig.submit(sender, { call: load(37), tip: 10n ** 14n }));
  const operational = [];
  for (const sender of [3, 4, 5]) operational.push(await rig.submit(sender, { call: load(12, 0, 'operational') }));

  expect(await rig.seal()).toEqual(hashes(...normal.slice(0, 2), ...operational.slice(0, 2)));
});

test('transactions sent back to back are admitted in that order, however long their checks take', async () => {
  const random = seededRandom();
  const rig = await startRig({ count: 60, delay: () => setTimeout(random.below(20)) });

  const sent = await Promise.all(
    Array.from({ length: 60 }, (_, position) => rig.submit(position % 3, { nonce: Math.floor(position / 3) })),
  );

  expect(sent.map(({ heard }) => heard())).toEqual(Array(60).fill(['ready']));
  expect(await rig.seal()).toEqual(hashes(...sent));
});
