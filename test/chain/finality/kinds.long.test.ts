import { expect, test } from 'vitest';
import { follow } from '../../api/rpc/support.ts';
import { forkOf, sharedUpstream, signed, UNIT } from '../../remote/fork/support.ts';
import { inStep, startMirror, startNode } from '../../remote/support.ts';
import { valueAt } from '../../support/dev-chain.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { pair } from '../../support/wallet.ts';
import { eventsOf, numbersOf, replayFollow } from './support.ts';

const MODES = ['--finality', 'manual', '--sealing', 'manual'];
const NEWCOMER = pair('Newcomer').address;
const upstream = sharedUpstream(() => {});

const payment = (node) => signed(upstream, node, 'Alice', upstream.api.tx.balances.transfer(NEWCOMER, UNIT));

test.each([
  ['a real runtime', async () => startNode(['--runtime', await statemineSpecFile(), ...MODES])],
  ['a fork', () => forkOf(upstream, ...MODES)],
])('on %s a payment is retracted and sealed again, and empty siblings differ', async (_, start) => {
  const node = await start();
  const { rpc, call } = node;
  const follower = await follow(rpc);
  const base = await call('chain_getFinalizedHead');
  const siblings = new Set();
  for (let left = 3; left > 0; left--) siblings.add((await call('engine_createBlock', [true, false, base])).hash);
  expect(siblings.size).toBe(3);

  const watch = await rpc.subscribe('author_submitAndWatchExtrinsic', [await payment(node)]);
  const first = await call('dev_newBlock');
  await call('dev_reorg', { depth: 2 });
  const freeAt = async (at) => (await valueAt(rpc, 'System.Account', [NEWCOMER], at))?.data.free ?? '0';
  expect([await freeAt(), await freeAt(first)]).toEqual(['0', `${UNIT}`]);
  const [called] = await follower.run(
    'call',
    first,
    'AccountNonceApi_account_nonce',
    `0x${Buffer.from(pair('Alice').addressRaw).toString('hex')}`,
  );
  expect(called.output).toBe('0x01000000');

  const { hash } = await call('engine_createBlock', [false, true]);
  expect(await eventsOf(watch, 6)).toEqual([
    ...['ready', { inBlock: first }, { retracted: first }],
    ...['ready', { inBlock: hash }, { finalized: hash }],
  ]);
  expect(await freeAt('finalized')).toBe(`${UNIT}`);
  expect(replayFollow(follower.events)).toMatchObject({ finalized: hash, open: [], isStopped: false });
});

test('a mirror shows only final blocks, and tells a relayed payment only of the block that lasts', async () => {
  const source = await startNode(['--runtime', await statemineSpecFile(), ...MODES]);
  await source.call('dev_newBlock');
  const mirror = await startMirror(source);
  const heads = await mirror.rpc.subscribe('chain_subscribeAllHeads');
  const watch = await mirror.rpc.subscribe('author_submitAndWatchExtrinsic', [await payment(source)]);
  await source.call('dev_newBlock');
  await source.call('dev_reorg', { depth: 2 });
  const hash = await source.call('dev_newBlock');
  await source.call('dev_newBlock');
  const { finalized } = await numbersOf(source);
  expect(await numbersOf(mirror)).toEqual({ head: finalized, finalized });

  await source.call('engine_finalizeBlock', [hash]);
  await inStep(mirror, source);
  await watch.next(({ finalized }) => finalized);
  expect(watch.events.filter((status) => status !== 'ready')).toEqual([{ inBlock: hash }, { finalized: hash }]);
  const hashes = await source.call('chain_getBlockHash', [[0, 1, 2, 3, 4].map((offset) => finalized + offset)]);
  expect(heads.events).toEqual(await Promise.all(hashes.map((each) => source.call('chain_getHeader', [each]))));
  await expect(mirror.call('dev_reorg')).rejects.toThrow('mirror');
});
