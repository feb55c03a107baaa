import { expect, test } from 'vitest';
import { sharedDevnet } from '../../../support/devnet.ts';
import { headNumber, outcomeOf, reservedBy, run, succeed, sudo } from './chain.ts';
import { collectionWithItem } from './nfts.ts';
import { address } from './notation.ts';

const devnet = sharedDevnet();

test.each([
  ['key', 65, 1, 64],
  ['value', 1, 257, 256],
])(
  'a %s that is one byte too long is refused with its name and limit',
  async (field, keyLength, valueLength, limit) => {
    const call = devnet.api.tx.nfts.setAttribute(0, 1, 'ItemOwner', 'k'.repeat(keyLength), 'v'.repeat(valueLength));
    const head = await headNumber(devnet);
    const error = await run(devnet, 'Bob', call).catch((error) => error);
    expect(`${error.message} ${error.data}`).toContain(
      `set_attribute.${field}: its length is ${limit + 1}, and at most ${limit} is allowed`,
    );
    expect(await headNumber(devnet)).toBe(head);
  },
);

test('a forced attribute repays the former payer, unless it is set as that payer', async () => {
  const { nfts } = devnet.api.tx;
  const collection = await collectionWithItem(devnet, 'Bob');
  await succeed(devnet, 'Bob', ...['a', 'b'].map((key) => nfts.setAttribute(collection, 1, 'ItemOwner', key, 'v')));
  const force = (as, key) => sudo(devnet, nfts.forceSetAttribute(address(as), collection, 1, 'ItemOwner', key, 'w'));

  expect((await force('Eve', 'a')).events[0]).toEqual({
    event: 'balances.Unreserved',
    who: 'Bob',
    amount: '200200000',
  });
  expect((await force('Bob', 'b')).events.map(({ event }) => event)).toEqual(['nfts.AttributeSet']);

  expect(await outcomeOf(devnet, 'Eve', nfts.clearAttribute(collection, 1, 'ItemOwner', 'b'))).toBe(
    'nfts.NoPermission',
  );
  expect(await outcomeOf(devnet, 'Eve', nfts.clearAttribute(collection, 1, 'ItemOwner', 'a'))).toBe('ok');
});

test('root passes locks, and what it writes is free', async () => {
  const { nfts } = devnet.api.tx;
  const collection = await collectionWithItem(devnet, 'Dave');
  const bare = await reservedBy(devnet, 'Dave');
  const writes = [
    nfts.setMetadata(collection, 1, 'item'),
    nfts.setCollectionMetadata(collection, 'collection'),
    nfts.clearAttribute(collection, 1, 'CollectionOwner', 'k'),
  ];
  await succeed(devnet, 'Dave', nfts.setAttribute(collection, 1, 'CollectionOwner', 'k', 'v'), ...writes.slice(0, 2));
  await succeed(devnet, 'Dave', nfts.lockItemProperties(collection, 1, true, true), nfts.lockCollection(collection, 2));

  const outcomes = [];
  for (const call of writes) outcomes.push([await outcomeOf(devnet, 'Dave', call), (await sudo(devnet, call)).outcome]);

  expect(outcomes).toEqual([
    ['nfts.LockedItemMetadata', 'ok'],
    ['nfts.LockedCollectionMetadata', 'ok'],
    ['nfts.LockedItemAttributes', 'ok'],
  ]);
  expect(await reservedBy(devnet, 'Dave')).toBe(bare);
  expect((await devnet.api.query.nfts.collection(collection)).toJSON().ownerDeposit).toBe(2_013_000_000);
});

test("a collection's new owner takes over its deposit, and is repaid for attributes that the former one paid", async () => {
  const { nfts } = devnet.api.tx;
  const collection = await collectionWithItem(devnet, 'Charlie');
  await succeed(devnet, 'Charlie', nfts.setAttribute(collection, null, 'CollectionOwner', 'k', 'v'));
  await succeed(devnet, 'Ferdie', nfts.setAcceptOwnership(collection));
  await succeed(devnet, 'Charlie', nfts.transferOwnership(collection, address('Ferdie')));
  expect([await reservedBy(devnet, 'Charlie'), await reservedBy(devnet, 'Ferdie')]).toEqual([
    50_410_000n,
    2_213_200_000n,
  ]);

  await succeed(devnet, 'Charlie', nfts.clearAttribute(collection, null, 'CollectionOwner', 'k'));

  expect(await reservedBy(devnet, 'Ferdie')).toBe(2_013_000_000n);
});
