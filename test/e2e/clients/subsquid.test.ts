import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { httpCall } from '../../support/rpc.ts';
import { connectApi, pair, send, UNIT } from '../../support/wallet.ts';
import { userProject } from './support/project.ts';
import { upgradableNode } from './support/upgrade.ts';

const INDEXER = fileURLToPath(new URL('support/indexer.js', import.meta.url));
const [alice, bob] = [pair('Alice'), pair('Bob')];
const TRANSFER = 'Balances.transfer_keep_alive';

/** Each call that is sent, with the tree of calls that Subsquid should find in it, as `address name outcome`. */
function scenarios({ balances, utility, sudo }) {
  const [good, bad] = [UNIT, 10n ** 20n].map((amount) => balances.transferKeepAlive(pair('Charlie').address, amount));
  const force = balances.forceSetBalance(pair('Dave').address, UNIT);
  return [
    [good, [` ${TRANSFER} ok`]],
    [bad, [` ${TRANSFER} failed`]],
    [utility.batch([good, bad, good]), [' Utility.batch ok', `0 ${TRANSFER} ok`, `1 ${TRANSFER} failed`]],
    [utility.forceBatch([bad, good]), [' Utility.force_batch ok', `0 ${TRANSFER} failed`, `1 ${TRANSFER} ok`]],
    [utility.batchAll([good, bad]), [' Utility.batch_all failed']],
    [
      utility.batchAll([good, utility.batch([good])]),
      [' Utility.batch_all ok', `0 ${TRANSFER} ok`, '1 Utility.batch ok', `1,0 ${TRANSFER} ok`],
    ],
    [sudo.sudo(force), [' Sudo.sudo ok', '0 Balances.force_set_balance ok']],
    [sudo.sudoAs(bob.address, bad), [' Sudo.sudo_as ok', `0 ${TRANSFER} failed`]],
    [sudo.sudo(force), [' Sudo.sudo failed'], bob],
  ];
}

test('Subsquid indexes batches, sudo calls and failures, and follows the chain past an upgrade', async () => {
  const node = await upgradableNode();
  const api = await connectApi(node.url);
  const sent = [];
  for (const [call, tree, signer = alice] of scenarios(api.tx)) sent.push({ tree, result: await send(call, signer) });
  await api.disconnect();
  await node.upgrade();
  const upgradeBlock = sent.length + 2;
  await httpCall(node.httpUrl, 'dev_newBlock');

  const printed = await userProject().run(INDEXER, node.url, String(upgradeBlock + 1));
  const blocks = printed
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

  const heights = [...Array(upgradeBlock + 2).keys()];
  expect(blocks.map(({ hash }) => hash)).toEqual(await httpCall(node.httpUrl, 'chain_getBlockHash', [heights]));
  expect(blocks.slice(1).filter(({ timestamp }) => !(timestamp > 0))).toEqual([]);
  expect(blocks.slice(-3).map(({ specVersion }) => specVersion)).toEqual([1, 2, 2]);
  expect(blocks[upgradeBlock].events[0].name).toBe('System.CodeUpdated');
  for (const [index, { tree, result }] of sent.entries()) {
    const { extrinsics, calls } = blocks[index + 2];
    const fee = result.findRecord('transactionPayment', 'TransactionFeePaid').event.data.actualFee.toString();
    expect(extrinsics[1]).toEqual({ hash: result.txHash.toHex(), success: !result.dispatchError, fee });
    const found = calls.slice(1).map(({ address, name, success }) => `${address} ${name} ${success ? 'ok' : 'failed'}`);
    expect(found.sort()).toEqual(tree);
  }
  const transfersOf = ({ events }) => events.filter(({ name }) => name === 'Balances.Transfer');
  expect(transfersOf(blocks[7]).map(({ callAddress }) => callAddress)).toEqual([[0], [1, 0]]);
  expect(blocks[8].calls.find(({ name }) => name === 'Balances.force_set_balance').origin).toBe('Root');
});
