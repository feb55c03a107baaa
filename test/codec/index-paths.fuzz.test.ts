import { expect, test } from 'vitest';
import { toByteString } from '../../src/base/bytes.ts';
import { defaultValue } from '../../src/codec/default-value.ts';
import { fromJson, toJson } from '../../src/codec/json/json.ts';
import { IndexLayout, splitIndexName } from '../../src/codec/keys/index-layout.ts';
import { encode } from '../../src/codec/scale/scale.ts';
import { CodecError, orUndefined, shapeOf } from '../../src/codec/type.ts';
import { fuzz, mutate, sample } from '../support/fuzz.ts';
import { seededRandom } from '../support/random.ts';
import { schemaOf } from './real-metadata.ts';

const polkadot = schemaOf('v15/polkadot');
const [ALICE, BOB, EVE] = ['11', '22', '33'].map((byte) => `0x${byte.repeat(32)}`);

function indexCalled(name) {
  const { map, fields } = splitIndexName(name);
  return new IndexLayout(polkadot.map(map), fields);
}

function keysOf(layout, key, value) {
  return layout.keysOfEntry(layout.map.indexKey(key), toByteString(encode(layout.map.value, value)));
}

/** The keys of the map's entries that lie in the one range of an index under `part`. */
function rangeOf(name, part, entries) {
  const layout = indexCalled(name);
  expect(layout.name).toBe(name);
  const { low, high } = layout.interval({ prefix: [fromJson(layout.keys[0].type, part)] });
  const keys = entries.flatMap(([key, json]) => keysOf(layout, [key], fromJson(layout.map.value, json)));
  return keys
    .filter((key) => key >= low && key < high)
    .sort()
    .map((key) => layout.partsOfIndexKey(key)[1]);
}

test("on Polkadot, a validator's nominators are one range", () => {
  const nominating = (...targets) => ({ targets, submitted_in: 1, suppressed: false });
  const entries = [
    [BOB, nominating(EVE, ALICE, EVE)],
    [EVE, nominating(BOB)],
    [ALICE, nominating(EVE)],
  ];
  expect(rangeOf('Staking.Nominators:targets.*', EVE, entries)).toEqual([ALICE, BOB]);
});

test('on Polkadot, the accounts that have one proxy are one range', () => {
  const proxy = (delegate, proxy_type) => ({ delegate, proxy_type, delay: 0 });
  const entries = [
    [ALICE, [[proxy(BOB, 'Any'), proxy(EVE, 'Staking'), proxy(EVE, 'Governance')], 1]],
    [BOB, [[proxy(ALICE, 'Any')], 1]],
  ];
  expect(rangeOf('Proxy.Proxies:0.*.delegate', EVE, entries)).toEqual([ALICE]);
});

test('on Polkadot, the ongoing referenda are one range, by id', () => {
  const { payload } = shapeOf(polkadot.map('Referenda.ReferendumInfoFor').value).byName.get('Ongoing');
  const ongoing = (track) => ({ Ongoing: toJson(payload, { ...defaultValue(payload), track }, 0) });
  const entries = [
    [256, ongoing(0)],
    [3, { Killed: 9 }],
    [2, ongoing(30)],
  ];
  expect(rangeOf('Referenda.ReferendumInfoFor:value.$variant', 'Ongoing', entries)).toEqual([2, 256]);
});

test.each([
  ['Referenda.ReferendumInfoFor:$Variant', 'Referenda.ReferendumInfoFor:value.$variant'],
  ['Balances.Locks: * . Amount', 'Balances.Locks:value.*.amount'],
  ['Proxy.Proxies:value.0.*.proxyType', 'Proxy.Proxies:0.*.proxy_type'],
])('%s is %s', (given, name) => expect(indexCalled(given).name).toBe(name));

test.each([
  ['Staking.Nominators:submitted_in.*', 'has no field "submitted_in.*"; it has value, key.0, targets'],
  ['Staking.Nominators:targets.$variant', 'it has targets.*,'],
  ['Referenda.ReferendumInfoFor:$variant.$variant', '$variant ends a path'],
  ['Staking.Ledger:unlocking.*.era,legacy_claimed_rewards.*', 'lead into different lists'],
])('%s is refused', (name, message) => expect(() => indexCalled(name)).toThrow(message));

function randomPath(random, type) {
  const shape = shapeOf(type);
  if (shape.kind === 'option') return randomPath(random, shape.of);
  const steps = {
    struct: () => shape.fields,
    tuple: () => [...shape.items.entries()],
    enum: () => [['$variant'], ...Array.from(shape.byName.values(), ({ name, payload }) => [name, payload])],
    sequence: () => [['*', shape.of]],
    set: () => [['*', shape.of]],
    map: () => [['*', shape.entry]],
  }[shape.kind]?.();
  if (!steps?.length || random.chance(0.1)) return [];
  const [name, inner] = random.pick(steps);
  return [name, ...(inner ? randomPath(random, inner) : [])];
}

test('any path is refused, or gives an index whose name and keys read back', async () => {
  const random = seededRandom();
  const pieces = ['.', ',', '*', '.*', '.$variant', 'key.0', 'value', '__proto__', ' '].map((text) =>
    Buffer.from(text),
  );
  const sampled = (type) => orUndefined(() => fromJson(type, sample(random, type, 5)));
  const maps = polkadot.maps.filter(({ pallet }) => /Staking|Proxy|Referenda|Voting|Balances|Multisig/.test(pallet));
  let entriesWithRows = 0;
  await fuzz({
    make() {
      const map = random.pick(maps);
      const path = () => randomPath(random, map.value).join('.') || 'value';
      const fields = Array.from({ length: 1 + random.below(2) }, path).join();
      return `${map.name}:${random.chance(0.5) ? fields : mutate(random, Buffer.from(fields), pieces)}`;
    },
    parse: indexCalled,
    typedError: CodecError,
    check(layout) {
      expect(indexCalled(layout.name).name).toBe(layout.name);
      const [key, value] = [layout.map.keyTypes.map(sampled), sampled(layout.map.value)];
      if ([...key, value].includes(undefined)) return;
      const rows = keysOf(layout, key, value);
      if (rows.length > 1) entriesWithRows++;
      for (const row of rows) {
        const parts = layout.partsOfIndexKey(row);
        expect([layout.indexKey(parts), layout.mapKeyOf(parts)]).toEqual([row, key]);
      }
    },
  });
  expect(entriesWithRows).toBeGreaterThan(10);
});
