import { succeed } from './chain.ts';
import { address } from './notation.ts';

export const config = (mintSettings = {}, rest = {}) => ({
  mintSettings: { mintType: 'Issuer', ...mintSettings },
  ...rest,
});

/** Gives the id of a new collection in which `owner` has every role. */
export async function newCollection(devnet, owner, ...settings) {
  const { events } = await succeed(devnet, owner, devnet.api.tx.nfts.create(address(owner), config(...settings)));
  return events.find(({ event }) => event === 'nfts.Created').collection;
}

/** The same, with item 1 in the hands of `owner`. */
export async function collectionWithItem(devnet, owner) {
  const collection = await newCollection(devnet, owner);
  await succeed(devnet, owner, devnet.api.tx.nfts.mint(collection, 1, address(owner), null));
  return collection;
}
