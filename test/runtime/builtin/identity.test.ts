import { decAnyMetadata } from '@polkadot-api/substrate-bindings';
import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { definePallet, storageMap, t } from '../../../src/index.ts';
import { PalletSet } from '../../../src/runtime/builtin/framework/pallet-set.ts';
import { genesisRecord } from '../../../src/runtime/builtin/genesis.ts';
import { codeMarker, genesisCodeMarker, identityOf } from '../../../src/runtime/builtin/identity.ts';
import { describeRuntime, isRecordOf, reworded } from '../../../src/runtime/builtin/metadata/describe.ts';
import { firstMetadata } from '../../../src/runtime/builtin/metadata/first-metadata.ts';

const notes = (docs: string, value = t.u8) => {
  const storage = { Note: storageMap({ docs, value }) };
  const pallet = definePallet({
    name: 'Notes',
    index: 120,
    docs,
    storage,
    events: { A: { docs } },
    errors: { B: docs },
  });
  return new PalletSet({ pallets: [pallet] });
};
const recordOf = (pallets) => describeRuntime(pallets, { specVersion: 2, ss58Prefix: 42 });

// If this fails, the pallets have changed in more than text, and a genesis of theirs needs a marker of its own.
test.each([0, 42, 16383])(
  "with the prefix %i, genesis holds the first release's runtime but for its text",
  (prefix) => {
    expect(identityOf(genesisRecord(prefix).metadata[15])).toBe(identityOf(firstMetadata(prefix)));
  },
);

test('other docs are the same runtime, and another type is not', () => {
  const stored = recordOf(notes('Before.'));

  expect(isRecordOf(notes('After.'), stored, 42)).toBe(true);
  expect(codeMarker(recordOf(notes('After.')))).toEqual(codeMarker(stored));
  expect(reworded(notes('After.'), stored, 42)).toEqual(recordOf(notes('After.')));
  expect(reworded(notes('Before.'), stored, 42)).toBeUndefined();
  expect(isRecordOf(notes('Before.', t.u16), stored, 42)).toBe(false);
  expect(reworded(notes('After.', t.u16), stored, 42)).toBeUndefined();
});

test('a stored runtime of other pallets gains type names too', () => {
  const today = genesisRecord(42);
  const stored = { ...today, metadata: { ...today.metadata, 15: toHex(firstMetadata(42)) } };
  const namesIn = (hex) =>
    decAnyMetadata(hex).metadata.value.lookup.flatMap(({ def }) =>
      def.tag === 'composite' ? def.value.map(({ typeName }) => typeName) : [],
    );

  expect(namesIn(stored.metadata[15]).filter(Boolean)).toEqual([]);
  expect(namesIn(reworded(notes(''), stored, 42).metadata[15])).toEqual(namesIn(today.metadata[15]));
});

test("the marker in genesis is the first release's under any prefix", () => {
  expect(toHex(genesisCodeMarker(0))).toBe(
    '0x657370616c69657213bfb423ece01eae2f9f185cc28d89880b80b017f32f31d26fe9e500705038ab',
  );
});
