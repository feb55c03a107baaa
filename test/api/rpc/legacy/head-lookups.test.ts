import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { client } from '../support.ts';

const devnet = sharedDevnet(['--sealing', 'manual']);

const inHex = (number) => `0x${number.toString(16)}`;

/** A connection that has looked up the head as `write` writes its number, and then follows both kinds of head. */
async function follower(write, kinds = ['Finalized', 'New']) {
  const rpc = await client(devnet.node);
  const first = Number((await rpc.call('chain_getHeader')).number);
  const lookUp = (offset) => rpc.call('chain_getBlockHash', [write(first + offset)]);
  await lookUp(0);
  const subscriptions = await Promise.all(kinds.map((kind) => rpc.subscribe(`chain_subscribe${kind}Heads`)));
  const { events, next } = subscriptions[kinds.indexOf('Finalized')];
  return {
    lookUp,
    seal: (count) => rpc.call('dev_newBlock', { count }),
    finalized: () => events.map(({ number }) => Number(number) - first),
    untilFinalized: (offset) => next(({ number }) => Number(number) === first + offset),
  };
}

test('a client that looks heads up in hex hears that a head is final only after it has looked that head up', async () => {
  const { lookUp, seal, finalized, untilFinalized } = await follower(inHex);
  await lookUp(0);
  await untilFinalized(0);
  await seal(3);
  expect(finalized()).toEqual([0]);
  await lookUp(2);
  await untilFinalized(2);
  expect(finalized()).toEqual([0, 1, 2]);
  await lookUp(3);
  await untilFinalized(3);
  expect(finalized()).toEqual([0, 1, 2, 3]);
});

test('such a client still hears of every finalized head if it makes no more lookups', async () => {
  const { seal, finalized, untilFinalized } = await follower(inHex);
  await seal(2);
  await untilFinalized(2);
  await seal(1);
  expect(finalized()).toEqual([0, 1, 2, 3]);
});

test.each([
  ['looks heads up in decimal', Number, ['Finalized', 'New']],
  ['subscribed to new heads first', inHex, ['New', 'Finalized']],
])('a client that %s hears of finality at once', async (_, write, kinds) => {
  const { lookUp, seal, finalized } = await follower(write, kinds);
  await lookUp(0);
  await seal(2);
  expect(finalized()).toEqual([0, 1, 2]);
});
