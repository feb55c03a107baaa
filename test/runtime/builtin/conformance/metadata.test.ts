import assetHubHex from '@polkadot/types-support/metadata/v15/asset-hub-polkadot-hex';
import { decAnyMetadata } from '@polkadot-api/substrate-bindings';
import { beforeAll, describe, expect, test } from 'vitest';
import { spawnNode } from '../../../support/node.ts';
import { httpCall } from '../../../support/rpc.ts';

/** Asset Hub on Polkadot has no Sudo; the recordings hold its calls and events to their bytes. */
const SHARED = ['System', 'Timestamp', 'Balances', 'TransactionPayment', 'Utility', 'Nfts'];

/** A runtime's own enums differ by nature: each lists its runtime's pallets. */
const OUTER_ENUM = /^Runtime(Call|Event|Error)$/;

/** Every pallet with its types written out in full, so that no id of a registry is left. */
function spellOut(hex) {
  const { lookup, pallets } = decAnyMetadata(hex).metadata.value;
  const fieldsOf = (fields) => fields.map(({ name, typeName, type }) => ({ name, typeName, type: shapeOf(type) }));
  const variantsOf = (id) =>
    Object.fromEntries(
      (lookup[id]?.def.value ?? []).map(({ name, index, fields }) => [name, { index, fields: fieldsOf(fields) }]),
    );
  function shapeOf(id) {
    const { path, params, def } = lookup[id];
    if (OUTER_ENUM.test(path.at(-1))) return path.at(-1);
    const content = {
      composite: () => fieldsOf(def.value),
      variant: () => variantsOf(id),
      sequence: () => shapeOf(def.value),
      compact: () => shapeOf(def.value),
      array: () => [def.value.len, shapeOf(def.value.type)],
      tuple: () => def.value.map(shapeOf),
      primitive: () => def.value.tag,
    }[def.tag]();
    const parameters = params.map(({ name, type }) => [name, type === undefined ? null : shapeOf(type)]);
    return { path: path.join('::'), parameters, [def.tag]: content };
  }
  const storageOf = ({ name, modifier, fallback, type }) => {
    if (type.tag === 'plain') return [name, { modifier, fallback, value: shapeOf(type.value) }];
    const { hashers, key, value } = type.value;
    return [name, { modifier, fallback, hashers, key: shapeOf(key), value: shapeOf(value) }];
  };
  return (name) => {
    const { index, calls, events, errors, storage, constants } = pallets.find((pallet) => pallet.name === name);
    return {
      index,
      calls: variantsOf(calls),
      events: variantsOf(events),
      errors: variantsOf(errors),
      storage: Object.fromEntries((storage?.items ?? []).map(storageOf)),
      constants: Object.fromEntries(constants.map(({ name, type }) => [name, shapeOf(type)])),
    };
  };
}

const assetHub = spellOut(assetHubHex);
let ours: typeof assetHub;
let ourHex: string;

beforeAll(async () => {
  const node = await spawnNode();
  try {
    ourHex = await httpCall(node.httpUrl, 'state_call', ['Metadata_metadata_at_version', '0x0f000000']);
    ours = spellOut(ourHex);
  } finally {
    await node.stop();
  }
});

describe.each(SHARED)('%s', (name) => {
  test("has Asset Hub's index", () => expect(ours(name).index).toBe(assetHub(name).index));

  test.each(['calls', 'events', 'errors', 'storage', 'constants'])("has no %s that differ from Asset Hub's", (kind) => {
    const [own, theirs] = [ours(name)[kind], assetHub(name)[kind]];
    expect(own).toEqual(Object.fromEntries(Object.keys(own).map((item) => [item, theirs[item]])));
  });
});

test.each([
  ['System', 0, ['remark', 'remark_with_event', 'set_storage', 'kill_storage', 'kill_prefix']],
  ['Timestamp', 3, ['set']],
  [
    'Balances',
    10,
    [
      'transfer_allow_death',
      'transfer_keep_alive',
      'transfer_all',
      'force_transfer',
      'force_set_balance',
      'force_unreserve',
      'burn',
    ],
  ],
  ['Utility', 40, ['batch', 'batch_all', 'force_batch']],
  ['Store', 100, ['put', 'remove', 'swap', 'clear']],
  ['Sudo', 255, ['sudo', 'sudo_as', 'set_key']],
])('%s is pallet %i and has these calls', (name, index, calls) => {
  expect([ours(name).index, Object.keys(ours(name).calls).sort()]).toEqual([index, calls.toSorted()]);
});

test("Nfts has all of Asset Hub's calls but redeposit, two forced changes, tips, swaps and pre-signed ones", () => {
  const leftOut = /^redeposit$|^force_collection_|^pay_tips$|_swap$|_pre_signed$/;
  const expected = Object.keys(assetHub('Nfts').calls).filter((name) => !leftOut.test(name));
  expect(Object.keys(ours('Nfts').calls).sort()).toEqual(expected.sort());
});

test('the comparison reaches the types inside a storage item', () => {
  const { hashers, key, value } = ours('Nfts').storage.Attribute;
  expect([hashers.length, key.tuple.length]).toEqual([4, 4]);
  expect(value.tuple[1].composite[1]).toEqual({
    name: 'amount',
    typeName: 'DepositBalance',
    type: { path: '', parameters: [], primitive: 'u128' },
  });
});

test("every field, also outside the pallets, has the type name that Asset Hub's has", () => {
  const namesIn = (hex) =>
    decAnyMetadata(hex).metadata.value.lookup.flatMap(({ path, def }) => {
      const variants = { variant: def.value, composite: [{ name: '', fields: def.value }] }[def.tag] ?? [];
      const owner = path.join('::').replace(/^\w+_runtime::(?=Runtime)/, '');
      return variants.flatMap(({ name, fields }) =>
        fields.map((field, index) => [`${owner} ${name}.${field.name ?? index}`, field.typeName]),
      );
    });
  const theirs = new Map();
  for (const [place, name] of namesIn(assetHubHex)) theirs.set(place, [...(theirs.get(place) ?? []), name]);
  const own = namesIn(ourHex);

  expect(own.filter(([place, name]) => !(theirs.get(place)?.includes(name) ?? name))).toEqual([]);
  expect(own.filter(([place]) => theirs.has(place)).length).toBeGreaterThan(500);
});
