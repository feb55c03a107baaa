import { expect, onTestFinished, test } from 'vitest';
import { until } from '../../../support/rpc.ts';
import { connectApi, pair, signOffline } from '../../../support/wallet.ts';
import { embeddedNode } from '../embedded.ts';
import { archiveEvents, bareNode, client, follow, holdCount, UNKNOWN_HASH } from '../support.ts';

const BUSY = { code: -32009 };

/** Keeps one check waiting at every turn of the event loop, until the function that it gives is called. */
function occupy(verifier) {
  const check = { scheme: 'Ed25519', signature: `0x${'00'.repeat(64)}`, message: '0x', signer: UNKNOWN_HASH };
  let isOver = false;
  const ended = (async () => {
    while (!isOver) await verifier.verify(check);
  })();
  const end = () => {
    isOver = true;
    return ended;
  };
  onTestFinished(end);
  return end;
}

test('while no signature can be checked, no answer calls the transaction or the request bad', async () => {
  const { node, rpc, services } = await embeddedNode({ maxPendingSignatures: 1, sealing: 'manual' });
  const api = await connectApi(node.url);
  const transaction = signOffline(api, api.tx.system.remark('x'), pair('Alice'), { nonce: 0 });
  await api.disconnect();
  const { run, head } = await follow(rpc);
  const validation = [
    head,
    'TaggedTransactionQueue_validate_transaction',
    `0x02${transaction.slice(2)}${head.slice(2)}`,
  ];
  const pending = () => rpc.call('author_pendingExtrinsics');

  const release = occupy(services.verifier);
  expect(await run('call', ...validation)).toEqual([{ event: 'operationInaccessible', operationId: '1' }]);
  await expect(rpc.call('archive_v1_call', validation)).rejects.toMatchObject(BUSY);
  const watch = await rpc.subscribe('transactionWatch_v1_submitAndWatch', [transaction]);
  expect((await watch.next()).event).toBe('dropped');
  expect(await rpc.call('transaction_v1_broadcast', [transaction])).toBeTypeOf('string');
  expect(await pending()).toEqual([]);

  await release();
  await until(async () => (await pending()).includes(transaction), 'the broadcast to be offered again');
  expect((await run('call', ...validation))[0].output).toMatch(/^0x00/);
});

test('without memory for subscriptions, each function refuses in its own way, and holds nothing', async () => {
  const { node, rpc } = await bareNode();
  const key = `0x${'00'.repeat(7 << 20)}`;
  // Eight of these leave 16 of the node's 128 MiB: room for one more such parameter.
  const hoarders = [await client(node), await client(node)];
  for (const hoarder of hoarders) {
    for (let count = 0; count < 4; count++) await hoarder.call('transaction_v1_broadcast', [key]);
  }
  const { call, head, pinned } = await follow(rpc);
  const diff = () => archiveEvents(rpc, 'storageDiff', [head, [{ key, returnType: 'hash' }]]);
  await expect(diff()).rejects.toMatchObject(BUSY);

  expect(await rpc.call('transaction_v1_broadcast', [key])).toBeTypeOf('string');
  expect(await rpc.call('transaction_v1_broadcast', [key])).toBeNull();
  expect(await call('storage', head, [{ key, type: 'hash' }], null)).toEqual({ result: 'limitReached' });
  expect(await holdCount(node)).toBe(pinned.length);

  await hoarders[0].close();
  expect(await until(() => diff().catch(() => undefined), 'room')).toEqual([{ event: 'storageDiffDone' }]);
});
