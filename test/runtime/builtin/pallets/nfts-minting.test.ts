import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { headNumber, outcomeOf, reservedBy, run, succeed, sudo } from './chain.ts';
import { collectionWithItem, config, newCollection } from './nfts.ts';
import { address } from './notation.ts';

const devnet = sharedDevnet();
const [bob, dave, eve] = ['Bob', 'Dave', 'Eve'].map(address);

const ITEM_DEPOSIT = 50_410_000n;

test('a mint window includes its first and its last block, and does not bind force_mint', async () => {
  const { nfts } = devnet.api.tx;
  const created = (await headNumber(devnet)) + 1;
  const collection = await newCollection(devnet, 'Bob', {
    mintType: 'Public',
    startBlock: created + 2,
    endBlock: created + 3,
  });
  const outcomes = [];
  for (const item of [1, 2, 3, 4])
    outcomes.push(await outcomeOf(devnet, 'Eve', nfts.mint(collection, item, eve, null)));
  expect(outcomes).toEqual(['nfts.MintNotStarted', 'ok', 'ok', 'nfts.MintEnded']);
  expect(await outcomeOf(devnet, 'Bob', nfts.forceMint(collection, 4, eve, { settings: 0 }))).toBe('ok');
});

test("a mint's price must be confirmed, and goes to the collection's owner", async () => {
  const collection = await newCollection(devnet, 'Bob', { mintType: 'Public', price: 500 });
  const mint = (item, witness) => devnet.api.tx.nfts.mint(collection, item, dave, witness);
  expect(await outcomeOf(devnet, 'Eve', mint(1, null))).toBe('nfts.WitnessRequired');
  expect(await outcomeOf(devnet, 'Eve', mint(1, { mintPrice: null }))).toBe('nfts.BadWitness');
  expect(await outcomeOf(devnet, 'Eve', mint(1, { mintPrice: 499 }))).toBe('nfts.BadWitness');

  expect((await run(devnet, 'Eve', mint(1, { mintPrice: 900 }))).events).toEqual([
    { event: 'balances.Transfer', from: 'Eve', to: 'Bob', amount: '500' },
    { event: 'balances.Reserved', who: 'Eve', amount: String(ITEM_DEPOSIT) },
    { event: 'nfts.Issued', collection, item: '1', owner: 'Dave' },
  ]);
  const ownMint = await run(devnet, 'Bob', mint(2, { mintPrice: 500 }));
  expect(ownMint.events.map(({ event }) => event)).toEqual(['balances.Reserved', 'nfts.Issued']);
});

test('under HolderOf, an item of the other collection lets its owner mint once', async () => {
  const { nfts } = devnet.api.tx;
  const passes = await collectionWithItem(devnet, 'Dave');
  const collection = await newCollection(devnet, 'Bob', { mintType: { HolderOf: passes } });
  const mint = (item, witness, into = collection) => nfts.mint(into, item, dave, witness);
  expect(await outcomeOf(devnet, 'Dave', mint(1, null))).toBe('nfts.WitnessRequired');
  expect(await outcomeOf(devnet, 'Dave', mint(1, { ownedItem: null }))).toBe('nfts.BadWitness');
  expect(await outcomeOf(devnet, 'Dave', mint(1, { ownedItem: 2 }))).toBe('nfts.BadWitness');
  expect(await outcomeOf(devnet, 'Bob', mint(1, { ownedItem: 1 }))).toBe('nfts.BadWitness');

  expect((await run(devnet, 'Dave', mint(1, { ownedItem: 1 }))).events).toEqual([
    {
      event: 'nfts.PalletAttributeSet',
      collection: passes,
      item: '1',
      attribute: { UsedToClaim: collection },
      value: '0x',
    },
    { event: 'balances.Reserved', who: 'Dave', amount: String(ITEM_DEPOSIT) },
    { event: 'nfts.Issued', collection, item: '1', owner: 'Dave' },
  ]);

  const key = `0x00${Buffer.from(Uint32Array.of(collection).buffer).toString('hex')}`;
  const mark = await devnet.api.query.nfts.attribute(passes, 1, 'Pallet', key);
  expect(mark.toJSON()).toEqual(['0x', { account: null, amount: 0 }]);
  expect((await devnet.api.query.nfts.collection(passes)).toJSON().attributes).toBe(0);
  await succeed(devnet, 'Dave', nfts.transfer(passes, 1, eve));
  expect(await outcomeOf(devnet, 'Eve', mint(2, { ownedItem: 1 }))).toBe('nfts.AlreadyClaimed');
  const another = await newCollection(devnet, 'Bob', { mintType: { HolderOf: passes } });
  expect(await outcomeOf(devnet, 'Eve', mint(1, { ownedItem: 1 }, another))).toBe('ok');
  expect((await sudo(devnet, nfts.clearAttribute(passes, 1, 'Pallet', key))).outcome).toBe('ok');
  expect(await outcomeOf(devnet, 'Eve', mint(2, { ownedItem: 1 }))).toBe('ok');
});

test('a claim is not spent by a mint that fails', async () => {
  const { nfts } = devnet.api.tx;
  const passes = await collectionWithItem(devnet, 'Dave');
  const collection = await newCollection(devnet, 'Bob', { mintType: { HolderOf: passes } }, { maxSupply: 0 });
  const mint = nfts.mint(collection, 1, dave, { ownedItem: 1 });
  expect(await outcomeOf(devnet, 'Dave', mint)).toBe('nfts.MaxSupplyReached');
  await succeed(devnet, 'Bob', nfts.setCollectionMaxSupply(collection, 1));
  expect(await outcomeOf(devnet, 'Dave', mint)).toBe('ok');
});

test('root holds an item fast with the attribute TransferDisabled', async () => {
  const { nfts } = devnet.api.tx;
  const collection = await collectionWithItem(devnet, 'Bob');
  await sudo(devnet, nfts.forceSetAttribute(null, collection, 1, 'Pallet', '0x01', ''));
  expect(await outcomeOf(devnet, 'Bob', nfts.transfer(collection, 1, eve))).toBe('nfts.ItemLocked');
  expect(await outcomeOf(devnet, 'Bob', nfts.burn(collection, 1))).toBe('nfts.ItemLocked');
  expect(await outcomeOf(devnet, 'Bob', nfts.clearAttribute(collection, 1, 'Pallet', '0x01'))).toBe(
    'nfts.NoPermission',
  );
});

test('a burned item keeps its locks and locked metadata, until the collection is destroyed and all is repaid', async () => {
  const { nfts } = devnet.api.tx;
  const collection = await collectionWithItem(devnet, 'Charlie');
  await succeed(
    devnet,
    'Charlie',
    nfts.setMetadata(collection, 1, 'kept'),
    nfts.transfer(collection, 1, address('Ferdie')),
  );
  await succeed(
    devnet,
    'Charlie',
    nfts.lockItemProperties(collection, 1, true, false),
    nfts.setAttribute(collection, null, 'CollectionOwner', 'k', 'v'),
  );
  await succeed(devnet, 'Ferdie', nfts.setAttribute(collection, 1, 'ItemOwner', 'k', 'v'), nfts.burn(collection, 1));
  expect((await devnet.api.query.nfts.itemMetadataOf(collection, 1)).toHuman().data).toBe('kept');
  expect(await outcomeOf(devnet, 'Charlie', nfts.mint(collection, 1, eve, null))).toBe('nfts.InconsistentItemConfig');
  expect(await outcomeOf(devnet, 'Charlie', nfts.burn(collection, 1))).toBe('nfts.UnknownCollection');

  await succeed(devnet, 'Charlie', nfts.destroy(collection, { itemMetadatas: 1, itemConfigs: 1, attributes: 2 }));

  expect([await reservedBy(devnet, 'Charlie'), await reservedBy(devnet, 'Ferdie')]).toEqual([0n, 0n]);
  for (const map of [
    'Collection',
    'CollectionConfigOf',
    'CollectionRoleOf',
    'ItemConfigOf',
    'ItemMetadataOf',
    'Attribute',
  ]) {
    const { count } = await devnet.rpc.call('ordered_v1_count', { map: `Nfts.${map}`, prefix: [collection] });
    expect(count, map).toBe(0);
  }
});

test.each([
  ['settings', config({}, { settings: 32 })],
  ['default_item_settings', config({ defaultItemSettings: 8 })],
])('a bit of %s that is no flag is refused before the pool', async (field, settings) => {
  await expect(run(devnet, 'Bob', devnet.api.tx.nfts.create(bob, settings))).rejects.toSatisfy((error) =>
    `${error.message} ${error.data}`.includes(`.${field}: `),
  );
});
