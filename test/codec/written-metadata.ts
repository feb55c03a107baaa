import { metadata } from '@polkadot-api/substrate-bindings';

// Version 14 metadata written entry by entry, for forms that our own descriptions cannot make.

const fields = (types) => types.map((type) => ({ type, docs: [] }));

export const primitive = (tag) => ({ def: { tag: 'primitive', value: { tag } } });
export const composite = (path, ...types) => ({ path, def: { tag: 'composite', value: fields(types) } });

/** `variants` gives the types of each one's fields. */
export const enumeration = (path, variants) => ({
  path,
  def: {
    tag: 'variant',
    value: Object.entries(variants).map(([name, types], index) => ({ name, index, fields: fields(types), docs: [] })),
  },
});

export const option = (type) => enumeration('Option', { None: [], Some: [type] });

/** A map whose values are of the first type. */
export const item = (name, hasher, key) => ({
  name,
  modifier: 0,
  type: { tag: 'map', value: { hashers: [{ tag: hasher }], key, value: 0 } },
  fallback: '0x00',
  docs: [],
});

export function metadataOf(types, pallets = []) {
  const value = {
    lookup: types.map(({ path, def }, id) => ({ id, path: path?.split('::') ?? [], params: [], def, docs: [] })),
    pallets: pallets.map(({ name, prefix = name, items }, index) => ({
      name,
      index,
      storage: { prefix, items },
      constants: [],
    })),
    extrinsic: { type: 0, version: 4, signedExtensions: [] },
    type: 0,
  };
  return metadata.enc({ magicNumber: 0x6174656d, metadata: { tag: 'v14', value } });
}
