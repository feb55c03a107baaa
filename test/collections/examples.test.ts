import { expect, test } from 'vitest';
import {
  BoundedMap,
  BoundedSet,
  comparator,
  decode,
  decodeLength,
  encode,
  maxEncodedLength,
  OrderedMap,
  OrderedSet,
  t,
} from '../../src/index.ts';

test('a set given as [3, 1, 2] encodes as [1, 2, 3], and a map by its keys', () => {
  for (const given of [[3, 1, 2], new OrderedSet([3, 1, 2]), new Set([3, 1, 2])]) {
    expect([...encode(t.set(t.u16), given)]).toEqual([12, 1, 0, 2, 0, 3, 0]);
  }
  expect([
    ...encode(
      t.map(t.u8, t.bool),
      new OrderedMap([
        [2, true],
        [1, false],
      ]),
    ),
  ]).toEqual([8, 1, 0, 2, 1]);
});

test('255 sorts before 256 and -1 before 0, in memory and in the bytes', () => {
  expect([...new OrderedSet([256, 0, 255, -1])]).toEqual([-1, 0, 255, 256]);
  expect([...new OrderedSet([256n, 0n, 255n, -1n])]).toEqual([-1n, 0n, 255n, 256n]);
  expect([...encode(t.set(t.i16), [256, 0, 255, -1])]).toEqual([16, 255, 255, 0, 0, 255, 0, 0, 1]);
});

test("without a comparator, values are in the index's order; enums need that of their type", () => {
  const inOrder = [
    [t.text, ['', 'a', 'ab', '\uffff', '😀']],
    [t.bytes(), [[], [0], [0, 0], [1]].map((bytes) => Uint8Array.from(bytes))],
    [t.option(t.bool), [null, false, true]],
    [
      t.struct({ b: t.u32, a: t.sequence(t.u16) }),
      [
        { b: 1, a: [9] },
        { b: 2, a: [] },
        { b: 2, a: [0] },
      ],
    ],
  ];
  for (const [type, values] of inOrder) {
    for (const compare of [undefined, comparator(type)])
      expect([...new OrderedSet(values.toReversed(), compare)]).toEqual(values);
  }
  const sizes = [{ type: 'Small' }, { type: 'Large' }];
  expect([...new OrderedSet(sizes.toReversed(), comparator(t.names('Small', 'Large')))]).toEqual(sizes);
  expect(() => new OrderedSet([1, 'a'])).toThrow('no natural order');
});

test('insert keeps the stored one of two equal keys, and replace displaces it', () => {
  const ignoringCase = (left, right) => left.toLowerCase().localeCompare(right.toLowerCase());
  const set = new OrderedSet(['a'], ignoringCase);
  expect([set.insert('A'), set.get('A'), set.replace('A'), set.take('a')]).toEqual([false, 'a', 'a', 'A']);

  const [map, bounded] = [new OrderedMap([['a', 1]], ignoringCase), BoundedMap.tryFrom([['a', 1]], 1, ignoringCase)];
  expect([map.insert('A', 2), map.replace('A', 3), map.first()]).toEqual([1, ['a', 2], ['A', 3]]);
  expect([bounded.tryInsert('A', 2), bounded.first()]).toEqual([true, ['a', 2]]);
});

test('set algebra is lazy: its first item costs a few comparisons', () => {
  let comparisons = 0;
  const counting = (left, right) => ++comparisons && left - right;
  const multiplesOf = (step) =>
    OrderedSet.fromSorted(
      Array.from({ length: 5000 }, (_, index) => index * step),
      counting,
    );
  const [evens, thirds] = [multiplesOf(2), multiplesOf(3)];
  comparisons = 0;

  const firsts = ['union', 'intersection', 'difference', 'symmetricDifference'].map(
    (name) => evens[name](thirds).next().value,
  );

  expect(firsts).toEqual([0, 0, 2, 2]);
  expect(comparisons).toBeLessThan(300);
});

test('a bounded collection has a longest encoding, and a length over its bound is refused before any item', () => {
  expect([t.set(t.u32, 64), t.map(t.u8, t.u128, 2), t.set(t.u32)].map(maxEncodedLength)).toEqual([258, 35, Infinity]);
  expect(decodeLength(Uint8Array.of(5 << 2))).toBe(5);
  for (const type of [t.set(t.u32, 4), t.map(t.u8, t.u8, 4)]) {
    expect(() => decode(type, Uint8Array.of(5 << 2))).toThrow('its length is 5, and at most 4 is allowed');
  }
  expect(decode(t.set(t.u8, 4), Uint8Array.of(4, 9))).toMatchObject({ bound: 4, size: 1 });
});

test('misuse is refused at once', () => {
  const set = new OrderedSet([1, 2]);
  for (const range of [
    { gte: 2, lte: 1 },
    { gt: 1, lt: 1 },
    { gt: 0, gte: 1 },
  ])
    expect(() => set.range(range)).toThrow(RangeError);
  for (const items of [
    [2, 1],
    [1, 1],
  ])
    expect(() => OrderedSet.fromSorted(items)).toThrow('item 1 is not greater');
  expect(() => new BoundedSet([1, 2])).toThrow('made from its bound');
});
