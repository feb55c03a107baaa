import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { BlockRevertedError } from '../../../src/chain/errors.ts';
import { settle } from '../../../src/node/options.ts';
import { launch } from '../../../src/node/start.ts';
import { httpCall } from '../../support/rpc.ts';
import { itemsEdit, sharedUpstream } from './support.ts';

const upstream = sharedUpstream(({ call }) => call('dev_setStorage', itemsEdit(1, 1500)));

async function startFork(options = {}) {
  const { node, services } = await launch(
    settle({ ...options, fork: [upstream.url], tmp: true, rpcPort: 0, logLevel: 'silent' }),
  );
  onTestFinished(node.close);
  return { dev: node.dev, chain: services.chain, call: (method, params) => httpCall(node.httpUrl, method, params) };
}

test('a reader of an undone block keeps its own state when the same hash is sealed again', async () => {
  const { dev, chain } = await startFork();
  const id = await dev.snapshot();
  const hash = await dev.setStorage([['0x77', '0x01']]);
  const undone = chain.head;
  await chain.reading(undone, async ({ trie }) => {
    await dev.revert(id);
    expect(await dev.setStorage([['0x77', '0x01']])).toBe(hash);
    // Pruning runs a tenth of a second after going back.
    await setTimeout(300);
    expect(trie.get('0x77')).toEqual(Buffer.of(1));
  });
  expect(() => chain.state(undone)).toThrow(BlockRevertedError);
});

test('a large removal fetches its keys, and is reverted', async () => {
  const { dev, call } = await startFork();
  const count = async () => (await call('ordered_v1_count', { map: 'Uniques.Asset' })).count;
  const id = await dev.snapshot();
  await dev.setStorage({ Uniques: { $removePrefix: ['Asset'] } });
  expect(await count()).toBe(0);
  await dev.revert(id);
  expect(await count()).toBe(1500);
});

test('going back undoes a time travel, and keeps an earlier one', async () => {
  const { dev, call } = await startFork();
  await dev.timeTravel('2020-06-01');
  const id = await dev.snapshot();
  await dev.timeTravel('2090-06-01');
  await dev.revert(id);
  await dev.newBlock();
  expect(new Date(Number((await call('ordered_v1_get', { map: 'Timestamp.Now' })).value)).getUTCFullYear()).toBe(2020);
});

test('an edit in place of the block that the fork began at joins a map that is fetched later', async () => {
  const { dev, call } = await startFork({ edits: 'in-place', fund: false });
  const count = async () => (await call('ordered_v1_count', { map: 'Uniques.Asset' })).count;
  const id = await dev.snapshot();
  expect(await dev.setStorage({ Uniques: { Asset: [[[1, 7], null]] } })).toBe(upstream.hash);
  expect(await count()).toBe(1499);
  await dev.newBlock();
  expect(await count()).toBe(1499);
  await dev.revert(id);
  expect(await count()).toBe(1500);
  expect(await call('state_getReadProof', [['0x77']])).toMatchObject({ at: upstream.hash });
});
