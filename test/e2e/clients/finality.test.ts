import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startNode } from '../../remote/support.ts';
import { startDevnet } from '../../support/devnet.ts';
import { until } from '../../support/rpc.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import { startFollower } from './support/follower.ts';
import { POLKADOT_JS } from './support/polkadot-js.ts';
import { MANUAL, retractOnce, sealPooled } from './support/retraction.ts';
import { WALLETS } from './support/wallets.ts';

const INDEXER = fileURLToPath(new URL('support/hot-indexer.js', import.meta.url));
const { address } = pair('Newcomer');

test.each([...WALLETS, POLKADOT_JS])(
  '$library sees a payment in a block, retracted, in another block and final',
  async ({ open }) => {
    const node = await startNode(MANUAL);
    const wallet = await open(node.url, 'Alice');
    const seen = [];
    const watching = wallet.watchTransfer(address, UNIT, (status) => status && seen.push(status));
    const [statuses] = await Promise.all([
      retractOnce(node, (status) => until(() => seen.includes(status), `${status}, after ${seen}`)),
      watching,
    ]);
    expect(seen).toEqual(statuses);
    expect(await wallet.balance(address)).toBe(UNIT);
  },
);

test("Subsquid's processor rolls back retracted blocks, and ends with the right rows", async () => {
  const { node, rpc, api } = await startDevnet(MANUAL);
  const indexer = startFollower(process.execPath, [INDEXER, node.url]);
  const stateAt = async (head) => {
    await indexer.printed(`{"head":"${head}"`);
    return JSON.parse(indexer.lines().at(-1));
  };
  const pay = async (units) => {
    await api.tx.balances.transferKeepAlive(address, units * UNIT).signAndSend(pair('Alice'), { era: 0 });
    return sealPooled(rpc);
  };
  const row = (height, block, units) => ({ height, block, amount: String(units * UNIT) });
  await stateAt(await rpc.call('chain_getBlockHash'));

  const first = await pay(1n);
  expect((await stateAt(first)).rows).toEqual([row(2, first, 1n)]);
  expect((await stateAt(await rpc.call('dev_reorg', { depth: 1 }))).rows).toEqual([]);
  const again = await sealPooled(rpc);
  const doomed = await pay(2n);
  expect((await stateAt(doomed)).rows).toEqual([row(4, again, 1n), row(5, doomed, 2n)]);

  await rpc.call('dev_reorg', { depth: 1, drop: true });
  const last = await pay(3n);
  await stateAt(last);
  await rpc.call('engine_finalizeBlock', [last]);
  // The processor takes note of finality with the next block.
  const head = await rpc.call('dev_newBlock');
  expect(await stateAt(head)).toMatchObject({ head, rows: [row(4, again, 1n), row(7, last, 3n)] });
});
