import { metadata, type V15, type V16 } from '@polkadot-api/substrate-bindings';
import { type Hex, toHex } from '../../base/bytes.ts';
import { at } from '../../collections/search.ts';
import { t } from '../describe.ts';
import type { MapLayout } from '../keys/layout.ts';
import { encode } from '../scale/scale.ts';
import type { Fields, Type } from '../type.ts';
import { docLines, TypeRegistry } from './write-types.ts';

export const METADATA_VERSIONS = [14, 15, 16] as const;
export type MetadataVersion = (typeof METADATA_VERSIONS)[number];

const HASHER_TAGS = {
  Blake2_128Concat: 'Blake2128Concat',
  Twox64Concat: 'Twox64Concat',
  Identity: 'Identity',
} as const;

/** Metadata has no place for the names of key parts, so the names go in its custom section. */
export const KEY_NAMES = { name: 'espalier.keyNames', type: t.sequence(t.tuple(t.text, t.sequence(t.text))) };

const MAGIC = 0x6174656d;
const EXTRINSIC_VERSION = 4;

export interface PalletMetadata {
  name: string;
  index: number;
  docs?: string;
  storage: readonly { layout: MapLayout; fallback?: Uint8Array; docs?: string }[];
  constants: readonly { name: string; type: Type; value: Uint8Array; docs?: string }[];
  calls?: Type;
  events?: Type;
  errors?: Type;
}

export interface ApiMetadata {
  name: string;
  version: number;
  docs: string;
  methods: readonly { name: string; inputs: Fields; output: Type; docs: string }[];
}

export interface RuntimeMetadata {
  pallets: readonly PalletMetadata[];
  apis: readonly ApiMetadata[];
  runtime: Type;
  call: Type;
  event: Type;
  error: Type;
  extrinsic: {
    type: Type;
    address: Type;
    signature: Type;
    extra: Type;
    extensions: readonly { name: string; extra: Type; implicit: Type }[];
  };
}

type StorageItem = NonNullable<V15['pallets'][number]['storage']>['items'][number];

function storageItem({ layout, fallback, docs }: PalletMetadata['storage'][number], types: TypeRegistry): StorageItem {
  const [first, ...others] = layout.keys.map((part) => part.type);
  const value = types.idOf(layout.value);
  const hashers = layout.keys.map((part) => ({ tag: HASHER_TAGS[part.hasher], value: undefined }));
  return {
    name: layout.item,
    modifier: fallback ? 1 : 0,
    type: first
      ? { tag: 'map', value: { hashers, key: types.idOf(others.length ? t.tuple(first, ...others) : first), value } }
      : { tag: 'plain', value },
    fallback: fallback ? toHex(fallback) : '0x00',
    docs: docLines(docs),
  };
}

function describeV15(runtime: RuntimeMetadata, types: TypeRegistry): V15 {
  const id = (type: Type): number => types.idOf(type);
  const { extrinsic } = runtime;
  const keyNames = runtime.pallets
    .flatMap((pallet) => pallet.storage)
    .map(({ layout }): [string, string[]] => [layout.name, layout.keys.map((part) => part.name)]);
  // Clients find the address, call and signature types through this entry, even where nothing refers to it.
  id(extrinsic.type);
  return {
    lookup: types.entries,
    pallets: runtime.pallets.map(({ name, index, docs, storage, constants, calls, events, errors }) => ({
      name,
      index,
      docs: docLines(docs),
      storage: storage.length ? { prefix: name, items: storage.map((item) => storageItem(item, types)) } : undefined,
      constants: constants.map((constant) => ({
        name: constant.name,
        type: id(constant.type),
        value: toHex(constant.value),
        docs: docLines(constant.docs),
      })),
      calls: calls && id(calls),
      events: events && id(events),
      errors: errors && id(errors),
    })),
    extrinsic: {
      version: EXTRINSIC_VERSION,
      address: id(extrinsic.address),
      call: id(runtime.call),
      signature: id(extrinsic.signature),
      extra: id(extrinsic.extra),
      signedExtensions: extrinsic.extensions.map(({ name, extra, implicit }) => ({
        identifier: name,
        type: id(extra),
        additionalSigned: id(implicit),
      })),
    },
    type: id(runtime.runtime),
    apis: runtime.apis.map((api) => ({
      name: api.name,
      docs: docLines(api.docs),
      methods: api.methods.map((method) => ({
        name: method.name,
        inputs: Object.entries(method.inputs).map(([name, type]) => ({ name, type: id(type) })),
        output: id(method.output),
        docs: docLines(method.docs),
      })),
    })),
    outerEnums: { call: id(runtime.call), event: id(runtime.event), error: id(runtime.error) },
    custom: [[KEY_NAMES.name, { type: id(KEY_NAMES.type), value: toHex(encode(KEY_NAMES.type, keyNames)) }]],
  };
}

function toV16(v15: V15, runtime: RuntimeMetadata): V16 {
  const current = <Item>(item: Item) => ({
    ...item,
    deprecationInfo: { tag: 'NotDeprecated' as const, value: undefined },
  });
  const variants = (type: number | undefined) => (type === undefined ? undefined : { type, deprecationInfo: [] });
  return {
    ...v15,
    pallets: v15.pallets.map((pallet) =>
      current({
        ...pallet,
        storage: pallet.storage && { ...pallet.storage, items: pallet.storage.items.map(current) },
        constants: pallet.constants.map(current),
        calls: variants(pallet.calls),
        events: variants(pallet.events),
        errors: variants(pallet.errors),
        associatedTypes: [],
        viewFns: [],
      }),
    ),
    extrinsic: {
      ...v15.extrinsic,
      version: [EXTRINSIC_VERSION],
      signedExtensionsByVersion: [[0, v15.extrinsic.signedExtensions.map((_, index) => index)]],
    },
    apis: v15.apis.map((api, index) =>
      current({ ...api, methods: api.methods.map(current), version: at(runtime.apis, index).version }),
    ),
  };
}

/** `annotate` may add text to the finished registry. */
export function encodeMetadata(
  runtime: RuntimeMetadata,
  version: MetadataVersion,
  annotate?: (lookup: V15['lookup']) => void,
): Hex {
  const types = new TypeRegistry();
  const v15 = describeV15(runtime, types);
  const extrinsic = { ...v15.extrinsic, type: types.idOf(runtime.extrinsic.type) };
  annotate?.(types.entries);
  const versions = {
    14: () => ({ tag: 'v14' as const, value: { ...v15, extrinsic, apis: [] } }),
    15: () => ({ tag: 'v15' as const, value: v15 }),
    16: () => ({ tag: 'v16' as const, value: toV16(v15, runtime) }),
  };
  return toHex(metadata.enc({ magicNumber: MAGIC, metadata: versions[version]() }));
}
