import { expect, test } from 'vitest';
import { definePallet, keyPart, storageMap, t, transaction } from '../../../../src/index.ts';
import { seededRandom } from '../../../support/random.ts';
import { blocksWith } from '../state.ts';

const keys = [keyPart('a', t.u16), keyPart('b', t.i32, 'Twox64Concat'), keyPart('c', t.text, 'Identity')];
const Demo = definePallet({
  name: 'Demo',
  index: 200,
  storage: { Lists: storageMap({ keys, value: t.sequence(t.u32), default: [0] }) },
});
const { Lists } = Demo.storage;

/** Each part's values, in order; so all keys are in order too. */
const PARTS = [
  [0, 255, 256],
  [-300, -1, 0, 256],
  ['', 'a', 'a\0', 'ab'],
];
const BY_VALUE = PARTS[0].flatMap((a) => PARTS[1].flatMap((b) => PARTS[2].map((c) => [a, b, c])));
const BY_HASH = BY_VALUE.toSorted((left, right) => (Lists.hashedKeyFor(left) < Lists.hashedKeyFor(right) ? -1 : 1));
const UNDO = new Error('undo');

/** How a key compares with the keys that begin with `parts`. */
function compare(key, parts) {
  return parts.reduce(
    (order, part, index) => order || PARTS[index].indexOf(key[index]) - PARTS[index].indexOf(part),
    0,
  );
}

test('a map agrees with a plain one under random operations, nested transactions and blocks', async () => {
  const random = seededRandom();
  const inBlock = await blocksWith(Demo);
  let model = new Map();
  const set = (key, value) => (value ? model.set(key, value) : model.delete(key));
  const anyKey = () => random.pick(BY_VALUE);
  const anyValue = () => Array.from({ length: random.below(3) }, () => random.below(9));
  const anyPrefix = () => anyKey().slice(0, random.below(4));
  const under = (prefix) => BY_HASH.filter((key) => compare(key, prefix) === 0);

  /** Writes between the steps of an iteration are seen if they lie ahead. */
  function walk(iterator, candidates) {
    for (const key of candidates) {
      if (!model.has(key)) continue;
      expect(iterator.next().value).toEqual([key, model.get(key)]);
      if (random.chance(0.3)) step(writes);
    }
    expect(iterator.next().done).toBe(true);
  }

  const writes = [
    ...Array(6).fill((key, value) => {
      Lists.insert(key, value);
      set(key, value);
    }),
    (key) => {
      expect(Lists.take(key)).toEqual(model.get(key) ?? [0]);
      set(key, undefined);
    },
    (key) => {
      const [other, before] = [anyKey(), new Map(model)];
      Lists.swap(key, other);
      set(key, before.get(other));
      set(other, before.get(key));
    },
    (key) => {
      Lists.append(key, 5);
      set(key, [...(model.get(key) ?? []), 5]);
    },
    (key) => {
      const change = (list) => (list.length > 1 ? UNDO : [...list, 1]);
      const result = change(model.get(key) ?? [0]);
      expect(Lists.tryMutate(key, change)).toBe(result === UNDO ? UNDO : undefined);
      if (result !== UNDO) set(key, result);
    },
    (key, value) => {
      const toggle = (list) => (list ? undefined : value);
      Lists.mutateExists(key, toggle);
      set(key, toggle(model.get(key)));
    },
    () => {
      const [prefix, limit] = [anyPrefix(), random.below(3)];
      const held = under(prefix).filter((key) => model.has(key));
      const { removed, cursor } = Lists.clearPrefix(prefix, limit);
      expect([removed, cursor !== undefined]).toEqual([Math.min(limit, held.length), held.length > limit]);
      for (const key of held.slice(0, limit)) set(key, undefined);
    },
    () => {
      const before = new Map(model);
      try {
        transaction(() => {
          for (let count = random.below(6); count > 0; count--) step(writes);
          if (random.chance(0.3)) step(reads);
          if (random.chance(0.5)) throw UNDO;
        });
      } catch (error) {
        if (error !== UNDO) throw error;
        model = before;
      }
    },
  ];

  const reads = [
    (key) => {
      const value = model.get(key);
      const answers = [Lists.get(key), Lists.tryGet(key), Lists.containsKey(key), Lists.decodeLen(key)];
      expect(answers).toEqual([value ?? [0], value, value !== undefined, value?.length]);
    },
    () => {
      const prefix = anyPrefix();
      expect(Lists.containsPrefix(prefix)).toBe(under(prefix).some((key) => model.has(key)));
      walk(Lists.iterPrefix(prefix), under(prefix));
    },
    () => {
      const [prefix, reverse] = [anyKey().slice(0, random.below(3)), random.chance(0.5)];
      const ends = [anyKey(), anyKey()].map((key) => [...prefix, ...key.slice(prefix.length)]).sort(compare);
      const [low, high] = ends.map((key) => key.slice(0, prefix.length + 1 + random.below(3)));
      const overlap = compare(high, low.slice(0, high.length)) === 0 || compare(low, high.slice(0, low.length)) === 0;
      const [from, to] = overlap
        ? ['gte', 'lte']
        : [random.pick(['gt', 'gte', 'open']), random.pick(['lt', 'lte', 'open'])];
      const { open: _, ...bounds } = { [from]: low.slice(prefix.length), [to]: high.slice(prefix.length) };
      const holds = {
        open: () => true,
        gt: (key) => compare(key, low) > 0,
        gte: (key) => compare(key, low) >= 0,
        lt: (key) => compare(key, high) < 0,
        lte: (key) => compare(key, high) <= 0,
      };
      const selected = BY_VALUE.filter((key) => compare(key, prefix) === 0 && holds[from](key) && holds[to](key));
      walk(Lists.range({ prefix, reverse, ...bounds }), reverse ? selected.reverse() : selected);
    },
  ];

  function step(operations) {
    random.pick(operations)(anyKey(), anyValue());
  }

  for (let block = 0; block < 60; block++) {
    await inBlock(() => {
      for (let count = random.below(40); count > 0; count--) step(random.chance(0.6) ? writes : reads);
      walk(Lists.range(), BY_VALUE);
    });
  }
  expect(model.size).toBeGreaterThan(10);
});
