import { blake2AsHex, xxhashAsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { definePallet, keyPart, storageMap, t, transaction } from '../../../../src/index.ts';
import { currentContext } from '../../../../src/runtime/builtin/framework/context.ts';
import { blocksWith } from '../state.ts';

const cellKeys = [keyPart('row', t.u8), keyPart('column', t.i32, 'Twox64Concat'), keyPart('layer', t.text, 'Identity')];
const Demo = definePallet({
  name: 'Demo',
  index: 200,
  storage: {
    Cells: storageMap({ keys: cellKeys, value: t.u32 }),
    Counts: storageMap({ keys: [keyPart('id', t.u32)], value: t.u32, default: 7 }),
    Lists: storageMap({ keys: [keyPart('id', t.u32)], value: t.sequence(t.u16, 70), default: [1, 2] }),
    Tags: storageMap({ value: t.set(t.i16, 3) }),
  },
});
const { Cells, Counts, Lists, Tags } = Demo.storage;
const [A, B] = [
  [1, 2, 'a'],
  [1, 2, 'b'],
];
const NO = new Error('no');

const overlay = () => currentContext().overlay;
const columns = (entries) => Array.from(entries, ([key]) => key[1]);

function inOneBlock(name, work) {
  test(name, async () => (await blocksWith(Demo))(work));
}

inOneBlock("hashedKeyFor is Substrate's key: the hashed names, then each part behind its hash", () => {
  const parts = [
    xxhashAsHex('Demo', 128),
    xxhashAsHex('Cells', 128),
    blake2AsHex('0x01', 128),
    '0x01',
    xxhashAsHex('0xfeffffff', 64),
    '0xfeffffff',
    '0x0461',
  ];
  expect(Cells.hashedKeyFor([1, -2, 'a'])).toBe(`0x${parts.map((hex) => hex.slice(2)).join('')}`);
});

inOneBlock('only get and take fall back on the default', () => {
  expect([Counts.get([1]), Counts.take([1]), Counts.tryGet([1]), Cells.get(A)]).toEqual([7, 7, undefined, undefined]);
  expect([Counts.containsKey([1]), Counts.containsPrefix([]), Lists.decodeLen([1])]).toEqual([false, false, undefined]);
  Counts.insert([1], 7);
  expect([Counts.containsKey([1]), Counts.containsPrefix([]), Counts.tryGet([1])]).toEqual([true, true, 7]);
});

inOneBlock('what is read is a copy, of the default too', () => {
  Lists.get([1]).push(3);
  expect(Lists.get([1])).toEqual([1, 2]);
});

inOneBlock('set of nothing, remove and take all remove', () => {
  for (const remove of [() => Cells.set(A, undefined), () => Cells.remove(A), () => expect(Cells.take(A)).toBe(0)]) {
    Cells.set(A, 0);
    remove();
    expect([Cells.containsKey(A), Cells.containsPrefix([1, 2])]).toEqual([false, false]);
  }
});

inOneBlock('swap works with either side absent', () => {
  const swapped = () => {
    Cells.swap(A, B);
    return [Cells.get(A), Cells.get(B)];
  };
  expect(swapped()).toEqual([undefined, undefined]);
  Cells.insert(A, 1);
  expect([swapped(), swapped()]).toEqual([
    [undefined, 1],
    [1, undefined],
  ]);
  Cells.insert(B, 2);
  expect(swapped()).toEqual([2, 1]);
});

inOneBlock('mutate starts from the default; the exists forms see absence; the try forms write only on success', () => {
  expect([Counts.tryMutate([1], () => NO), Counts.containsKey([1])]).toEqual([NO, false]);
  Counts.mutate([1], (count) => count + 1);
  expect([Counts.tryMutate([1], (count) => count * 2), Counts.get([1])]).toEqual([undefined, 16]);
  expect([Counts.tryMutateExists([1], () => NO), Counts.get([1])]).toEqual([NO, 16]);

  Counts.mutateExists([2], (count) => count ?? 100);
  expect(Counts.get([2])).toBe(100);
  Counts.mutateExists([2], () => undefined);
  Counts.tryMutateExists([1], () => undefined);
  expect(Counts.containsPrefix([])).toBe(false);
});

inOneBlock('append and decodeLen touch the length alone', () => {
  for (let item = 0; item < 70; item++) Lists.append([1], item);
  expect([Lists.decodeLen([1]), Lists.get([1])]).toEqual([70, Array.from({ length: 70 }, (_, item) => item)]);
  expect(() => Lists.append([1], 0)).toThrow('at most 70');

  const key = Lists.hashedKeyFor([2]);
  overlay().set(key, Uint8Array.of(3 << 2, 0xff));
  Lists.append([2], 5);
  expect([Lists.decodeLen([2]), [...overlay().get(key)]]).toEqual([4, [4 << 2, 0xff, 5, 0]]);

  overlay().set(key, Uint8Array.of(0xff));
  expect(Lists.decodeLen([2])).toBeUndefined();
  Lists.append([2], 5);
  expect(Lists.get([2])).toEqual([5]);
});

inOneBlock('a bounded set is stored sorted, and comes back with its bound', () => {
  Tags.insert([], [256, -1, 255]);
  const tags = Tags.get([]);
  expect([[...tags], tags.tryInsert(0), Tags.decodeLen([])]).toEqual([[-1, 255, 256], false, 3]);
});

test("range is in the keys' order and iterPrefix in their hashes', over stored entries and this block's", async () => {
  const inBlock = await blocksWith(Demo);
  await inBlock(() => {
    for (const column of [256, -1, 2, 9]) Cells.insert([1, column, 'a'], 0);
    Cells.insert([2, 3, 'a'], 0);
  });
  await inBlock(() => {
    for (const column of [255, 0]) Cells.insert([1, column, 'a'], column);
    Cells.remove([1, 9, 'a']);
    const all = [-1, 0, 2, 255, 256];
    const hashed = (column) => Cells.hashedKeyFor([1, column, 'a']);

    expect(columns(Cells.range({ prefix: [1] }))).toEqual(all);
    expect(columns(Cells.range({ prefix: [1], gt: [-1], lte: [255], reverse: true }))).toEqual([255, 2, 0]);
    expect(columns(Cells.range({ gte: [1, 256] }))).toEqual([256, 3]);
    expect(columns(Cells.iterPrefix([1]))).toEqual(
      all.toSorted((left, right) => (hashed(left) < hashed(right) ? -1 : 1)),
    );
    expect([...Cells.iterPrefixValues([1, 255])]).toEqual([255]);
  });
});

test('three calls of clearPrefix with limit 10 in one block remove 10, 10 and 5 of 25', async () => {
  const inBlock = await blocksWith(Demo);
  await inBlock(() => {
    for (const row of [1, 2, 3]) for (let column = 0; column < 25; column++) Cells.insert([row, column, ''], 0);
  });
  await inBlock(() => {
    const untouched = Cells.clearPrefix([1], 0);
    const first = Cells.clearPrefix([1], 10, untouched.cursor);
    const second = Cells.clearPrefix([1], 10, first.cursor);
    const more = { cursor: expect.any(String) };
    expect([untouched, first, second, Cells.clearPrefix([1], 10, second.cursor)]).toEqual([
      { removed: 0, stored: 0, ...more },
      { removed: 10, stored: 10, ...more },
      { removed: 10, stored: 10, ...more },
      { removed: 5, stored: 5, cursor: undefined },
    ]);
    expect([10, 10, 10].map((limit) => Cells.clearPrefix([2], limit).removed)).toEqual([10, 10, 5]);

    Cells.insert([3, 25, ''], 0);
    expect(Cells.clearPrefix([], 26)).toEqual({ removed: 26, stored: 25, cursor: undefined });
  });
});

inOneBlock('migrateKeys moves an entry from its old hashers, and does nothing if it is absent', () => {
  const oldKey = Counts.layout.withHashers(['Identity']).storageKey([5]);
  overlay().set(oldKey, Uint8Array.of(9, 0, 0, 0));

  expect(Counts.keysUnder(['Identity'])).toEqual([[5]]);
  expect([Counts.migrateKeys([5], ['Identity']), Counts.get([5]), overlay().get(oldKey)]).toEqual([9, 9, undefined]);
  expect([Counts.migrateKeys([5], ['Identity']), Counts.get([5])]).toEqual([undefined, 9]);
});

inOneBlock('an inner transaction that succeeded is undone with the outer one', () => {
  const failing = () =>
    transaction(() => {
      transaction(() => Cells.insert(A, 1));
      throw NO;
    });
  expect(failing).toThrow(NO);
  expect([Cells.get(A), [...Cells.range()]]).toEqual([undefined, []]);
});

inOneBlock('a mistake that no compiler has seen names the map and the right form', () => {
  const mistakes = [
    [() => Counts.get(1), 'a key of Demo.Counts is the array [id]'],
    [() => Cells.get([1, 2]), 'a key of Demo.Cells is the array [row, column, layer]'],
    [() => Cells.get([1, '2', 'a']), 'column: expected an integer that fits i32, got "2"'],
    [() => Cells.insert(A, -1), 'Demo.Cells: expected an integer that fits u32, got -1'],
    [() => [...Cells.iterPrefix(1)], 'a prefix of Demo.Cells is the array [row, column, layer], or its start'],
    [() => [...Cells.range({ prefix: [1], gte: 0 })], 'a bound of Demo.Cells is the array [column, layer]'],
    [() => [...Cells.range({ limit: 1 })], 'a range of Demo.Cells takes { prefix,'],
    [() => [...Cells.range({ gte: [2], lt: [1] })], 'the range is reversed'],
    [() => Counts.mutate([1], () => {}), 'a change of Demo.Counts must return the new value'],
    [() => Counts.append([1], 1), 'Demo.Counts holds no sequence'],
    [() => Counts.decodeLen([1]), 'Demo.Counts holds no collection'],
  ];
  for (const [mistake, message] of mistakes) expect(mistake).toThrow(message);
});
