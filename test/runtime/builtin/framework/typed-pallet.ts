import {
  type BoundedSet,
  constant,
  defineCall,
  definePallet,
  ensureSigned,
  type Hex,
  keyPart,
  storageMap,
  t,
  weight,
} from 'espalier-node';

// Never run: typing.test.ts compiles it. Each `@ts-expect-error` fails that unless the line below it is refused.

const Demo = definePallet({
  name: 'Demo',
  index: 200,
  storage: {
    Items: storageMap({
      keys: [keyPart('owner', t.account), keyPart('id', t.u32), keyPart('kind', t.enum({ Plain: null, Rare: t.u8 }))],
      value: t.struct({ price: t.u128, note: t.option(t.text) }),
    }),
    Count: storageMap({ value: t.u32, default: 0 }),
    Log: storageMap({ value: t.sequence(t.u64) }),
    Tags: storageMap({ value: t.set(t.u16, 4) }),
    Root: storageMap({ value: t.hash }),
  },
  events: { Sold: { fields: { price: t.u128 } }, Closed: {} },
  errors: { NotFound: 'There is no such item.' },
});

const { Items, Count, Log, Tags, Root } = Demo.storage;

export function right(who: Hex): [number, bigint | undefined, BoundedSet<number> | undefined] {
  Items.insert([who, 1, { type: 'Rare', value: 2 }], { price: 1n, note: null });
  Items.mutate([who, 1, { type: 'Plain' }], (item) => item && { ...item, price: item.price + 1n });
  for (const [[owner, id], { price }] of Items.range({ prefix: [who], gte: [1], lt: [9, { type: 'Plain' }] })) {
    Items.clearPrefix([owner, id], Number(price));
  }
  Items.range({ gt: [who], reverse: true });
  Items.migrateKeys([who, 1, { type: 'Plain' }], ['Identity', 'Twox64Concat', 'Identity']);
  Count.tryMutate([], (count) => (count > 9 ? Demo.error('NotFound') : count + 1));
  Count.mutateExists([], () => undefined);
  Log.append([], BigInt(Log.decodeLen([]) ?? 0));
  Demo.emit('Sold', { price: 1n });
  Demo.emit('Closed');
  return [Count.get([]), Items.get([who, 1, { type: 'Plain' }])?.price, Tags.get([])];
}

export function wrong(who: Hex): void {
  // @ts-expect-error: a key part of another type
  Items.get([who, '1', { type: 'Plain' }]);
  // @ts-expect-error: a key that lacks a part
  Items.get([who, 1]);
  // @ts-expect-error: a variant without its payload
  Items.remove([who, 1, { type: 'Rare' }]);
  // @ts-expect-error: a number for a u128
  Items.insert([who, 1, { type: 'Plain' }], { price: 1, note: null });
  // @ts-expect-error: the entry may be absent
  Items.get([who, 1, { type: 'Plain' }]).price;
  // @ts-expect-error: a prefix that does not start with the first part
  Items.iterPrefix([1]);
  // @ts-expect-error: a bound is about the parts after the prefix
  Items.range({ prefix: [who], gte: [who] });
  // @ts-expect-error: without a prefix, a bound is about the first part
  Items.range({ gte: [1] });
  // @ts-expect-error: a hasher for each part
  Items.migrateKeys([who, 1, { type: 'Plain' }], ['Identity']);
  // @ts-expect-error: only the exists forms remove from a map with a default
  Count.mutate([], () => undefined);
  // @ts-expect-error: no sequence
  Count.append([], 1);
  // @ts-expect-error: an item of another type
  Log.append([], 1);
  // @ts-expect-error: no collection
  Root.decodeLen([]);
  // @ts-expect-error: a default of another type
  storageMap({ value: t.u128, default: 0 });
  // @ts-expect-error: a constant of another type
  constant(t.u32, 1n);
  // @ts-expect-error: an event without its fields
  Demo.emit('Sold');
  // @ts-expect-error: no such error
  Demo.error('Missing');
}

export default Demo.implement({
  calls: {
    reset: defineCall({ weight: weight(1), run: () => Count.remove([]) }),
    sell: defineCall({
      args: { id: t.u32, price: t.compact(t.u128) },
      weight: ({ id }) => weight(id),
      run(origin, { id, price }) {
        Items.insert([ensureSigned(origin), id, { type: 'Plain' }], { price, note: null });
        // @ts-expect-error: an argument has the type of its description
        Count.insert([], price);
      },
    }),
  },
  // @ts-expect-error: a migration of no map
  migrations: { Itmes() {} },
});
