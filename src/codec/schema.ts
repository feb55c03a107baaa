import { metadata } from '@polkadot-api/substrate-bindings';
import { type ByteString, fromHex, type Hex } from '../base/bytes.ts';
import { at } from '../collections/search.ts';
import { hot } from './describe.ts';
import { looseName } from './json.ts';
import { isHasher, type KeyPart, MAP_PREFIX_LENGTH, MapLayout, rawIndexKey } from './layout.ts';
import { HASHER_TAGS, KEY_NAMES } from './metadata.ts';
import { typeReader } from './metadata-types.ts';
import { decode } from './scale.ts';
import { shapeOf, type Type, type Variant } from './type.ts';

function keyParts(type: Type, hasherTags: readonly { tag: string }[], names: readonly string[]): KeyPart[] {
  const types = hasherTags.length > 1 && type.shape.kind === 'tuple' ? type.shape.items : [type];
  return hasherTags.map(({ tag }, index) => {
    const hasher = Object.entries(HASHER_TAGS).find(([, known]) => known === tag)?.[0];
    if (!isHasher(hasher)) throw new TypeError(`the metadata names the unknown hasher ${tag}`);
    return { name: at(names, index), type: at(types, index), hasher };
  });
}

/** All that the index and the queries know of a runtime, read from its stored metadata and never from pallet code. */
export class Schema {
  readonly maps: readonly MapLayout[];
  readonly call: Type;
  readonly event: Type;
  readonly #error: Type;
  readonly #byPrefix: ReadonlyMap<string, MapLayout>;
  readonly #byName: ReadonlyMap<string, MapLayout>;
  readonly #fallbacks = new Map<MapLayout, Uint8Array>();

  constructor(metadataV15: Hex) {
    const decoded = metadata.dec(metadataV15).metadata;
    if (decoded.tag !== 'v15') throw new TypeError(`expected metadata v15, got ${decoded.tag}`);
    const { lookup, pallets, outerEnums, custom } = decoded.value;
    const typeOf = typeReader(lookup);
    const names = new Map(
      custom.flatMap(([name, { value }]) =>
        name === KEY_NAMES.name ? decode(KEY_NAMES.type, Buffer.from(value.slice(2), 'hex')) : [],
      ),
    );
    this.maps = pallets.flatMap((pallet) =>
      (pallet.storage?.items ?? []).map(({ name, type, modifier, fallback }) => {
        const keys =
          type.tag === 'map'
            ? keyParts(typeOf(type.value.key), type.value.hashers, names.get(`${pallet.name}.${name}`) ?? [])
            : [];
        const value = typeOf(type.tag === 'map' ? type.value.value : type.value);
        const layout = new MapLayout(pallet.name, name, keys, hot(value));
        if (modifier === 1) this.#fallbacks.set(layout, fromHex(`0x${fallback.slice(2)}`));
        return layout;
      }),
    );
    this.call = hot(typeOf(outerEnums.call));
    this.event = hot(typeOf(outerEnums.event));
    this.#error = typeOf(outerEnums.error);
    this.#byPrefix = new Map(this.maps.map((map) => [map.storagePrefix, map]));
    this.#byName = new Map(this.maps.map((map) => [looseName(map.name), map]));
  }

  /** By `Pallet.Item`, in any letter case. */
  map(name: string): MapLayout | undefined {
    return this.#byName.get(looseName(name));
  }

  /** The value that an absent entry reads as, if the map has one. */
  fallback(map: MapLayout): Uint8Array | undefined {
    return this.#fallbacks.get(map);
  }

  /** Every storage key has its own place in the index: under its map if it fits that map's layout, else as raw bytes. */
  indexKey(storageKey: Hex): ByteString {
    const map = this.#byPrefix.get(storageKey.slice(0, MAP_PREFIX_LENGTH));
    const parts = map?.partsOfStorageKey(storageKey);
    return map && parts ? map.indexKey(parts) : rawIndexKey(storageKey);
  }

  /** The name and text of a pallet's error. */
  moduleError(palletIndex: number, errorIndex: number): { name: string; docs: string } | undefined {
    const variant = (type: Type | undefined, index: number): Variant | undefined => {
      const shape = type && shapeOf(type);
      return shape?.kind === 'enum' ? shape.byIndex.get(index) : undefined;
    };
    const pallet = variant(this.#error, palletIndex);
    const error = variant(pallet?.payload, errorIndex);
    return pallet && error && { name: `${pallet.name}.${error.name}`, docs: error.docs ?? '' };
  }
}
