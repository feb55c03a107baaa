import { connect } from './rpc.ts';
import { connectApi, pair, send, signOffline, UNIT } from './wallet.ts';

/**
 * Gives a folder a little of everything: transfers, Nfts and Store entries, an undone block, an upgrade that adds the
 * order book, and a transaction that waits for its nonce. `start` runs a node there, with the order book or without.
 */
export async function fillChain(start) {
  const [alice, bob] = [pair('Alice'), pair('Bob')];
  const during = async (withOrderBook, work) => {
    const node = await start(withOrderBook);
    const [api, rpc] = await Promise.all([connectApi(node.url), connect(node.url)]);
    try {
      await work(api, rpc);
    } finally {
      await Promise.all([api.disconnect(), rpc.close()]);
      await node.close();
    }
  };
  const all = async (api, signer, calls) => {
    const { dispatchError } = await send(api.tx.utility.batchAll(calls), signer);
    if (dispatchError) throw new Error(`a call failed: ${dispatchError}`);
  };

  await during(false, async (api, rpc) => {
    const { balances, nfts, store } = api.tx;
    await all(api, alice, [
      balances.transferKeepAlive(pair('Newcomer').address, 7n * UNIT),
      nfts.create(alice.address, { mintSettings: { mintType: 'Issuer' } }),
      ...[2, 255, 256].map((item) => nfts.mint(0, item, bob.address, null)),
      nfts.setAttribute(0, 2, 'CollectionOwner', 'colour', 'green'),
    ]);
    await all(api, bob, [store.put('pears', 'undone', 'never')]);
    await rpc.call('dev_setHead', [-1]);
    const rows = Array.from({ length: 16 }, (_, index) => store.put('pears', `row ${index}`, 'ripe '.repeat(index)));
    await all(api, bob, rows);
  });
  await during(true, async (api, rpc) => {
    const { nfts, orderBook, store, system } = api.tx;
    await all(api, bob, [
      orderBook.place('Buy', 1000, 3),
      store.remove('pears', 'row 7'),
      nfts.transfer(0, 255, alice.address),
    ]);
    await rpc.call('author_submitExtrinsic', [signOffline(api, system.remark('later'), pair('Dave'), { nonce: 1 })]);
  });
}
