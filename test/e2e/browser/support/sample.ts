import { pair, send, signOffline, UNIT } from '../../../support/wallet.ts';

export const [alice, bob, charlie, dave] = ['Alice', 'Bob', 'Charlie', 'Dave'].map((name) => pair(name));

export const MARKUP = '<img src=x onerror="alert(1)">';

/** Neither their little-endian bytes nor their digits sort as their values do. */
export const ITEMS = [1, 2, 9, 10, 255, 256, 257, 1000, 65_536];

export const nextNonce = (rpc, signer) => rpc.call('system_accountNextIndex', [signer.address]);

/** Puts a call in the pool, and gives its hash. */
export async function submit({ api, rpc }, call, signer, options = {}) {
  const nonce = await nextNonce(rpc, signer);
  return rpc.call('author_submitExtrinsic', [signOffline(api, call, signer, { nonce, ...options })]);
}

/** Something for every view: two collections with attributes, a transfer, a failed call and a batch. */
export async function fillChain({ api }) {
  const { balances, nfts, utility, store } = api.tx;
  const hashOf = async (call, signer, options = {}) => (await send(call, signer, options)).txHash.toHex();
  const config = { settings: 0, maxSupply: null, mintSettings: { mintType: 'Issuer', defaultItemSettings: 0 } };
  const create = () => nfts.create(alice.address, config);
  const owners = [alice, bob, charlie];
  const mints = ITEMS.toReversed().map((item, index) => nfts.mint(0, item, owners[index % 3].address, null));
  await send(utility.batchAll([create(), create(), ...mints, nfts.mint(1, 5, dave.address, null)]), alice);
  const batch = await hashOf(
    utility.batchAll([
      nfts.setAttribute(0, null, 'CollectionOwner', 'name', 'Pears of Kent 🍐'),
      nfts.setAttribute(0, 2, 'CollectionOwner', 'picture', MARKUP),
      nfts.setAttribute(0, 2, 'CollectionOwner', 'seed', '0xff00fe'),
      nfts.setPrice(0, 9, (5n * UNIT) / 2n, null),
      store.put('orchard', 'conference', 'ripe in October'),
    ]),
    alice,
  );
  const failed = await hashOf(store.remove('orchard', 'quince'), bob);
  const transfer = await hashOf(balances.transferKeepAlive(dave.address, 12n * UNIT + 1n), charlie, { tip: 5000 });
  return { batch, failed, transfer };
}

/** An address for each view and state of a filled chain. */
export function addressesOf({ batch, failed, transfer }) {
  return {
    overview: '',
    maps: 'maps',
    accounts: 'maps/System.Account',
    items: 'maps/Nfts.Item?prefix=0&gte=2&lt=300',
    attributes: 'maps/Nfts.Attribute?prefix=0&live=true',
    events: 'maps/System.Events',
    'empty map': 'maps/Balances.Locks',
    'bad selection': 'maps/Nfts.Item?prefix=pear',
    block: 'block/2',
    'unknown block': 'block/999999',
    transfer: `extrinsic/${transfer}`,
    batch: `extrinsic/${batch}`,
    failed: `extrinsic/${failed}`,
    account: `account/${alice.address}`,
    pool: 'pool?explain=0x1234',
    devnet: 'devnet',
    'blank call': 'call',
    // Utility.batch_all of one System.remark.
    'nested call': 'call?data=0x28020400001070656172',
    'nothing found': 'search?q=quince',
    'no page': 'nowhere',
  };
}
