import { expect, test } from 'vitest';
import { holdsAmount } from '../../src/web/format/amount-fields.ts';
import { sharedDevnet } from '../support/devnet.ts';

const devnet = sharedDevnet();

/** Each field, within a type, that holds a u128. Calls and events within it are left to their own pallets. */
function* wideFields(lookup, id, field) {
  const { def, path } = lookup.getSiType(id);
  if (/^Runtime(Call|Event)$/.test(path.at(-1)?.toString())) return;
  const inner = def.value;
  if (def.isPrimitive && inner.isU128) yield field;
  if (def.isCompact || def.isSequence) yield* wideFields(lookup, inner.type, field);
  if (def.isTuple) for (const item of inner) yield* wideFields(lookup, item, field);
  const members = def.isComposite
    ? inner.fields
    : def.isVariant
      ? inner.variants.flatMap(({ fields }) => [...fields])
      : [];
  for (const { name, type } of members) yield* wideFields(lookup, type, name.isSome ? name.toString() : field);
}

test('every u128 of the built-in pallets is an amount, but for the flags and the fee multiplier', () => {
  const { lookup, pallets } = devnet.api.runtimeMetadata.asLatest;
  const places = pallets.flatMap(({ name, calls, events, storage }) => {
    const stored = storage.isSome ? storage.unwrap().items : [];
    const roots = [
      ...[calls, events].filter(({ isSome }) => isSome).map((each) => [each.unwrap().type, '']),
      ...stored.map((item) => [item.type.isMap ? item.type.asMap.value : item.type.asPlain, item.name.toString()]),
    ];
    const fields = new Set(roots.flatMap(([id, field]) => [...wideFields(lookup, id, field)]));
    return [...fields].map((field) => ({ pallet: name.toString(), field }));
  });

  expect(places).toContainEqual({ pallet: 'Nfts', field: 'bid_price' });
  expect(places.filter((place) => !holdsAmount(place))).toEqual([
    { pallet: 'System', field: 'flags' },
    { pallet: 'TransactionPayment', field: 'NextFeeMultiplier' },
  ]);
});
