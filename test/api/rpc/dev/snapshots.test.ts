import { describe, expect, test } from 'vitest';
import { findingsIn, freeOf, headNumber, localNode, signedRemark, valueAt } from '../../../support/dev-chain.ts';
import { extrinsic, remark, signingContext } from '../../../support/extrinsics.ts';
import { statemineSpecFile } from '../../../support/real-runtime.ts';
import { until } from '../../../support/rpc.ts';
import { tempFolder } from '../../../support/temp.ts';
import { connectApi, pair, signOffline } from '../../../support/wallet.ts';

const [bob, newcomer] = ['Bob', 'Newcomer'].map((name) => pair(name).address);
const pooled = (rpc) => rpc.call('author_pendingExtrinsics');
const bodyOf = async (rpc, hash) => (await rpc.call('chain_getBlock', [hash])).block.extrinsics;

async function yearOfNextBlock(rpc) {
  await rpc.call('dev_newBlock');
  return new Date(Number(await valueAt(rpc, 'Timestamp.Now'))).getUTCFullYear();
}

describe.each([
  ['the built-in runtime', {}],
  ['a real runtime', { runtime: await statemineSpecFile() }],
])('on %s', (_, kind) => {
  test('the clock is that of the head, after going back and after a restart', async () => {
    const options = { ...kind, basePath: tempFolder() };
    const { rpc, close } = await localNode(options);
    const today = await rpc.call('chain_getBlockHash');
    await rpc.call('dev_timeTravel', ['2020-06-01']);
    const [id, past] = [await rpc.call('dev_snapshot'), await rpc.call('dev_newBlock')];
    await rpc.call('dev_timeTravel', ['2090-06-01']);
    await rpc.call('dev_setHead', [past]);
    expect(await yearOfNextBlock(rpc)).toBe(2020);
    await rpc.call('dev_timeTravel', ['2010-06-01']);
    await rpc.call('dev_revert', [id]);
    expect(await yearOfNextBlock(rpc)).toBe(2020);
    await close();

    const restarted = await localNode(options);
    expect(await yearOfNextBlock(restarted.rpc)).toBe(2020);
    await expect(restarted.rpc.call('dev_revert', [id])).rejects.toThrow('the snapshot is unknown');
    await restarted.rpc.call('dev_setHead', [today]);
    expect(await yearOfNextBlock(restarted.rpc)).toBeGreaterThan(2024);
  });

  test('a forged transaction is invalid once its impersonation ends, and a genuine one stays', async () => {
    const options = { ...kind, basePath: tempFolder(), sealing: 'manual' };
    const { node, rpc, close } = await localNode(options);
    const api = await connectApi(node.url);
    const sign = (nonce) => signOffline(api, api.tx.system.remark('0x01'), pair('Bob'), { nonce });
    // The remark's last byte is changed after signing.
    const [genuine, forged] = [sign(0), `${sign(1).slice(0, -2)}02`];
    await api.disconnect();

    await rpc.call('dev_impersonate', [bob]);
    await rpc.call('author_submitExtrinsic', [genuine]);
    const watch = await rpc.subscribe('author_submitAndWatchExtrinsic', [forged]);
    await rpc.call('dev_impersonate', [bob, false]);
    await watch.next((status) => status === 'invalid');
    expect(await pooled(rpc)).toEqual([genuine]);

    await rpc.call('dev_impersonate', [bob]);
    await rpc.call('author_submitExtrinsic', [forged]);
    await close();
    expect(await pooled((await localNode(options)).rpc)).toEqual([genuine]);
  });
});

test('dev_revert brings back the head, the pool, the sealing mode and impersonation, as often as asked', async () => {
  const options = { basePath: tempFolder(), sealing: 'manual' };
  const { node, rpc, close } = await localNode(options);
  const forger = (name) => ({ account: pair(name).addressRaw, scheme: 'sr25519', sign: () => new Uint8Array(64) });
  const context = await signingContext(node.httpUrl);
  const [forged, other] = ['Bob', 'Dave'].map((name) => extrinsic(context, forger(name), remark([1]), { nonce: 0 }));
  await rpc.call('dev_impersonate', [bob]);
  await rpc.call('author_submitExtrinsic', [forged]);
  const [head, id] = [await rpc.call('chain_getBlockHash'), await rpc.call('dev_snapshot')];

  for (let round = 0; round < 2; round++) {
    await rpc.call('dev_setBalance', [newcomer, 1e12]);
    await rpc.call('dev_setBlockBuildMode', ['Instant']);
    await until(async () => (await pooled(rpc)).length === 0, 'the block');
    await rpc.call('dev_impersonate', [bob, false]);
    await rpc.call('dev_impersonate', [pair('Dave').address]);
    const waiting = await rpc.subscribe('author_submitAndWatchExtrinsic', [await signedRemark(node, 'Alice', 5)]);

    expect(await rpc.call('dev_revert', [id.toUpperCase()])).toBe(head);
    await waiting.next((status) => status === 'dropped');
    expect(await freeOf(rpc, newcomer)).toBeUndefined();
    await expect(rpc.call('author_submitExtrinsic', [other])).rejects.toMatchObject({ code: 1010 });
    expect(await rpc.call('pool_v1_status', {})).toMatchObject({ ready: 1, future: 0 });
    expect([await pooled(rpc), await rpc.call('chain_getBlockHash')]).toEqual([[forged], head]);
  }

  const genuine = await signedRemark(node, 'Alice');
  await rpc.call('author_submitExtrinsic', [genuine]);
  const later = await rpc.call('dev_snapshot');
  await rpc.call('dev_newBlock');
  await rpc.call('author_submitExtrinsic', [await signedRemark(node, 'Eve')]);
  await rpc.call('dev_revert', [later]);
  await close();
  expect(await pooled((await localNode(options)).rpc)).toEqual([genuine]);
});

test('a snapshot holds under pruning', async () => {
  const basePath = tempFolder();
  const { rpc, close } = await localNode({ basePath, statePruning: 2 });
  await rpc.call('dev_setBalance', [newcomer, 1e12]);
  const id = await rpc.call('dev_snapshot');
  for (let round = 0; round < 2; round++) {
    for (let step = 2; step < 30; step++) await rpc.call('dev_setBalance', [newcomer, step * 1e12]);
    await expect(freeOf(rpc, newcomer, 5)).rejects.toMatchObject({ code: 7002 });
    // Pruning runs a tenth of a second after a block.
    await new Promise((resolve) => setTimeout(resolve, 250));
    await rpc.call('dev_revert', [id]);
    expect([await headNumber(rpc), await freeOf(rpc, newcomer)]).toEqual([2, '1000000000000']);
  }
  await close();
  expect(await findingsIn(basePath)).toEqual([]);
});

test("dev_revert brings back finality's mode and pointer, and the transactions that were not final", async () => {
  const { node, rpc } = await localNode({ finality: 'manual', sealing: 'manual' });
  const finalized = await rpc.call('chain_getFinalizedHead');
  const transaction = await signedRemark(node, 'Alice');
  const head = await rpc.call('dev_newBlock', [{ transactions: [transaction] }]);
  const id = await rpc.call('dev_snapshot');
  for (const count of [0, 3]) {
    await rpc.call('dev_setFinality', ['instant']);
    if (count > 0) await rpc.call('dev_newBlock', [{ count }]);
    expect(await rpc.call('dev_revert', [id])).toBe(head);
    expect(await rpc.call('chain_getFinalizedHead')).toBe(finalized);
  }
  await rpc.call('dev_reorg', { depth: 1 });
  expect(await bodyOf(rpc, await rpc.call('dev_newBlock'))).toContain(transaction);
  expect(await rpc.call('chain_getFinalizedHead')).toBe(finalized);
});

test('a snapshot that is unknown, or whose block was undone, is refused with nothing changed', async () => {
  const { rpc } = await localNode();
  const first = await rpc.call('dev_snapshot');
  await rpc.call('dev_newBlock');
  const second = await rpc.call('dev_snapshot');
  const run = rpc.call('dev_newBlock', [{ count: 100_000 }]).catch((error) => error);
  await rpc.call('dev_revert', [first]);
  expect(await run).toMatchObject({ code: 7004 });
  const head = await rpc.call('dev_newBlock', [{ count: 3 }]);
  for (const id of [second, '0x01', 7])
    await expect(rpc.call('dev_revert', [id])).rejects.toMatchObject({ code: -32602 });
  expect(await rpc.call('chain_getBlockHash')).toBe(head);
});
