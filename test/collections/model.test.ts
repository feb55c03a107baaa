import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { BoundedMap, BoundedSet, OrderedMap, OrderedSet } from '../../src/index.ts';
import { seededRandom } from '../support/random.ts';

// The model is a sorted array of `[key, value]`. A set's item is the key, and a map's the pair.

/** Enough keys for a tree of three levels. */
const KEYS = 3000;
const BOUND = 40;

const KINDS = {
  OrderedSet: { isMap: false, from: (items) => new OrderedSet(items) },
  OrderedMap: { isMap: true, from: (items) => new OrderedMap(items) },
  BoundedSet: { isMap: false, bound: BOUND, from: (items) => BoundedSet.tryFrom(items, BOUND) },
  BoundedMap: { isMap: true, bound: BOUND, from: (items) => BoundedMap.tryFrom(items, BOUND) },
};

const sorted = (pairs) => [...new Map(pairs)].sort(([left], [right]) => left - right);
const having = (pairs) => {
  const keys = new Set(pairs.map(([key]) => key));
  return ([key]) => keys.has(key);
};
const not = (holds) => (pair) => !holds(pair);

/** Far quicker than `toEqual` on long arrays, and says as much when they differ. */
function same(actual, expected) {
  if (!isDeepStrictEqual(actual, expected)) expect(actual).toStrictEqual(expected);
}

test.each(Object.keys(KINDS))('%s agrees with a sorted array', (name) => {
  const { isMap, bound, from } = KINDS[name];
  const random = seededRandom(name.length);
  const span = bound ? 2 * bound : KEYS;
  const item = (pair) => (isMap ? pair : pair?.[0]);
  const keyOf = (each) => (isMap ? each[0] : each);
  const items = (pairs) => pairs.map(item);
  const anyKey = () => random.below(span) - span / 2;
  const anyPairs = (count) => sorted(Array.from({ length: count }, () => [anyKey(), isMap ? random.below(3) : 0]));
  let model = anyPairs(bound ?? KEYS);
  let collection = from(items(model).reverse());
  const at = (key) => model.find(([other]) => other === key);
  const keep = (holds) => {
    model = model.filter(holds);
  };
  const put = (pairs) => {
    model = sorted([...model, ...pairs]);
  };
  const anyOther = () =>
    random.pick([
      () => anyPairs(random.below(bound ?? 50)),
      () => model.filter(() => random.chance(0.9)),
      () => model,
      () => [],
    ])();

  const shared = [
    (key) => same([collection.contains(key), collection.get(key)], [at(key) !== undefined, at(key)?.[Number(isMap)]]),
    () => same([collection.first(), collection.last()], [item(model[0]), item(model.at(-1))]),
    () => same([collection.popFirst(), collection.popLast()], [item(model.shift()), item(model.pop())]),
    (key) => {
      if (random.chance(0.5)) same(collection.remove(key), at(key) !== undefined);
      else same(collection.take(key), at(key)?.[Number(isMap)]);
      keep(([other]) => other !== key);
    },
    (low) => {
      const [high, reverse] = [low + 1 + random.below(span / 4), random.chance(0.5)];
      const [start, end] = [random.pick(['gt', 'gte', 'open']), random.pick(['lt', 'lte', 'open'])];
      const holds = {
        open: () => true,
        gt: (key) => key > low,
        gte: (key) => key >= low,
        lt: (key) => key < high,
        lte: (key) => key <= high,
      };
      const inside = items(model.filter(([key]) => holds[start](key) && holds[end](key)));
      same([...collection.range({ [start]: low, [end]: high, reverse })], reverse ? inside.reverse() : inside);
    },
    (key) => {
      const below = (included) => model.filter(([other]) => other < key || (included && other === key)).length;
      let [cursor, position] = random.pick([
        [collection.lowerBound({ gte: key }), below(false)],
        [collection.lowerBound({ gt: key }), below(true)],
        [collection.lowerBound(), 0],
        [collection.upperBound({ lte: key }), below(true)],
        [collection.upperBound({ lt: key }), below(false)],
        [collection.upperBound(), model.length],
      ]);
      for (let moves = 0; moves < 6; moves++) {
        const [behind, ahead] = [item(model[position - 1]), item(model[position])];
        const isForward = random.chance(0.5);
        same([cursor.peekPrevious(), cursor.peekNext()], [behind, ahead]);
        same(isForward ? cursor.next() : cursor.previous(), isForward ? ahead : behind);
        position = Math.max(0, Math.min(model.length, position + (isForward ? 1 : -1)));
      }
    },
    () => {
      const pairs = anyOther();
      const other = from(items(pairs));
      const [onlyOurs, onlyTheirs] = [model.filter(not(having(pairs))), pairs.filter(not(having(model)))];
      same([...collection.union(other)], items(sorted([...pairs, ...model])));
      same([...collection.intersection(other)], items(model.filter(having(pairs))));
      same([...collection.difference(other)], items(onlyOurs));
      same([...collection.symmetricDifference(other)], items(sorted([...onlyOurs, ...onlyTheirs])));
      same(
        [collection.isSubset(other), collection.isSuperset(other), collection.isDisjoint(other)],
        [onlyOurs.length === 0, onlyTheirs.length === 0, onlyOurs.length === model.length],
      );
      const [ours, theirs] = [model.flat(), pairs.flat()];
      const differences = ours.slice(0, theirs.length).map((number, index) => number - theirs[index]);
      const order = Math.sign(differences.find(Boolean) ?? ours.length - theirs.length);
      same([Math.sign(collection.compareTo(other)), collection.equals(other)], [order, order === 0]);
    },
    (key) => {
      collection.retain((each) => (keyOf(each) - key) % 17 !== 0);
      keep(([other]) => (other - key) % 17 !== 0);
    },
    (key) => {
      const [first, second] = collection.extractIf((each) => keyOf(each) > key);
      const going = model.filter(([other]) => other > key).slice(0, 2);
      same([first, second], [item(going[0]), item(going[1])]);
      keep(not(having(going)));
    },
    () => {
      if (random.chance(0.9)) return;
      collection.clear();
      model = [];
    },
  ];

  const ofMaps = [
    () => {
      same(
        [[...collection.keys()], [...collection.values()]],
        [model.map(([key]) => key), model.map(([, value]) => value)],
      );
      same(
        [...collection.map((value, key) => value + key)],
        model.map(([key, value]) => [key, value + key]),
      );
    },
    (failing) => {
      const mapped = collection.tryMap((value, key) => (key === failing ? undefined : value + 1));
      same(mapped && [...mapped], at(failing) ? undefined : model.map(([key, value]) => [key, value + 1]));
    },
  ];

  const ofUnbounded = [
    (key, value) => {
      const held = at(key);
      if (random.chance(0.5)) same(collection.insert(key, value), isMap ? held?.[1] : !held);
      else same(collection.replace(key, value), item(held));
      put([[key, value]]);
    },
    () => {
      const pairs = anyPairs(400);
      const other = from(items(pairs));
      collection.append(other);
      put(pairs);
      same(other.size, 0);
    },
    (key) => {
      const copy = collection.clone();
      same([...collection.splitOff(key + span / 3)], items(model.filter(([other]) => other >= key + span / 3)));
      same([...copy], items(model));
      keep(([other]) => other < key + span / 3);
    },
    () => {
      collection = collection.constructor.fromSorted(items(model));
    },
  ];

  const ofBounded = [
    ...Array(8).fill((key, value) => {
      const fits = model.length < bound || at(key) !== undefined;
      same(collection.tryInsert(key, value), fits);
      if (fits) put([[key, value]]);
    }),
    ...Array(3).fill(() => {
      const pairs = anyPairs(random.below(15));
      const fits = sorted([...model, ...pairs]).length <= bound;
      same(from(items([...model, ...pairs])) !== undefined, fits);
      const insertAll = (draft) => {
        for (const pair of pairs) draft.insert(...pair);
      };
      same(collection.tryMutate(insertAll), fits);
      if (fits) put(pairs);
    }),
    () => {
      const inner = collection.intoInner();
      same([...inner], items(model));
      inner.popFirst();
    },
  ];

  const operations = [...shared, ...(isMap ? ofMaps : []), ...(bound ? ofBounded : ofUnbounded)];
  for (let step = 0; step < (bound ? 3000 : 500); step++) {
    random.pick(operations)(anyKey(), isMap ? random.below(3) : 0);
    same([collection.size, [...collection]], [model.length, items(model)]);
  }
});
