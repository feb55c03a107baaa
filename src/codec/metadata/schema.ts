import { type ByteString, fromHex, type Hex } from '../../base/bytes.ts';
import { enumOf, t } from '../describe.ts';
import { looseName } from '../json/json.ts';
import { MAP_PREFIX_LENGTH, type MapLayout, rawIndexKey } from '../keys/layout.ts';
import { STORED } from '../scale/check.ts';
import { decode } from '../scale/scale.ts';
import { CodecError, orUndefined, shapeOf, type Type } from '../type.ts';
import { type Metadata, NO_METADATA, type PalletEntry, readMetadata, type StorageEntry } from './read.ts';
import { RegistryTypes, UNREADABLE } from './registry-types.ts';
import { storageMaps } from './storage-maps.ts';
import { KEY_NAMES } from './write.ts';

export interface Extension {
  readonly name: string;
  /** What travels in the extrinsic, and what is only signed. */
  readonly extra: Type;
  readonly implicit: Type;
}

export interface ExtrinsicFormat {
  readonly versions: readonly number[];
  readonly address: Type;
  readonly signature: Type;
  /** The extensions of a signed extrinsic, which are version 0 of the metadata's list. */
  readonly extensions: readonly Extension[];
  readonly extensionsByVersion: ReadonlyMap<number, readonly Extension[]>;
}

export interface ApiMethod {
  readonly inputs: readonly { name: string; type: Type }[];
  readonly output: Type;
}

/** By the exact name first, since two may differ only in case or underscores. */
function byName<Item extends { name: string }>(items: readonly Item[]): (name: string) => Item | undefined {
  const exact = new Map(items.map((item) => [item.name, item]));
  const loose = new Map(items.map((item) => [looseName(item.name), item]));
  return (name) => exact.get(name) ?? loose.get(looseName(name));
}

/**
 * All that the node knows of a runtime's types, read from its stored metadata and never from pallet code. Types are
 * built when first asked for. A type that the metadata lacks is `UNREADABLE`, and its values are shown as bytes.
 */
export class Schema {
  /**
   * The metadata's version, or 0 if the metadata could not be read. The schema is then empty, and `problem` says why.
   */
  readonly version: number;
  readonly problem: string | undefined;
  readonly pallets: readonly PalletEntry[];
  readonly maps: readonly MapLayout[];
  /** By `Pallet.Item`, in any letter case. */
  readonly map: (name: string) => MapLayout | undefined;
  readonly pallet: (name: string) => PalletEntry | undefined;
  readonly #metadata: Metadata = NO_METADATA;
  readonly #types: RegistryTypes;
  readonly #entries: ReadonlyMap<MapLayout, StorageEntry>;
  readonly #byPrefix: ReadonlyMap<string, MapLayout>;
  readonly #remembered = new Map<string, unknown>();

  constructor(metadata: Hex | Uint8Array) {
    try {
      this.#metadata = readMetadata(typeof metadata === 'string' ? fromHex(metadata) : metadata);
    } catch (error) {
      if (!(error instanceof CodecError)) throw error;
      this.problem = `the metadata cannot be read: ${error.message}`;
    }
    const { version, registry, pallets, custom } = this.#metadata;
    this.version = version;
    this.pallets = pallets;
    this.pallet = byName(pallets);
    const keyNames = custom.get(KEY_NAMES.name);
    const account = this.pallet('System')?.storage?.entries.find(({ name }) => name === 'Account')?.key;
    this.#types = new RegistryTypes(registry, { account, hasOwnOrder: keyNames !== undefined });
    const names = new Map(keyNames && orUndefined(() => decode(KEY_NAMES.type, keyNames)));
    this.#entries = storageMaps(pallets, this.#types, names);
    this.maps = [...this.#entries.keys()];
    this.map = byName(this.maps);
    this.#byPrefix = new Map(this.maps.map((map) => [map.storagePrefix, map]));
  }

  get typeIds(): number[] {
    return this.#metadata.registry.ids;
  }

  /** By its id in the metadata's registry. */
  typeAt(id: number | undefined): Type {
    return this.#types.get(id);
  }

  get call(): Type {
    const { outerEnums, extrinsic } = this.#metadata;
    return this.#once('call', () => this.#outerEnum(outerEnums?.call ?? extrinsic.call, 'calls'));
  }

  get event(): Type {
    return this.#once('event', () => this.#outerEnum(this.#metadata.outerEnums?.event, 'events'));
  }

  get account(): Type {
    return this.map('System.Account')?.keys[0]?.type ?? t.account;
  }

  /** `OriginCaller`, which the metadata holds only if some call or map names it. */
  get origin(): Type | undefined {
    return this.#once('origin', () => this.#typeWithPath(/::OriginCaller$/));
  }

  /** `VersionedXcm`, if the runtime has XCM. */
  get xcm(): Type | undefined {
    return this.#once('xcm', () => this.#typeWithPath(/xcm::VersionedXcm$/));
  }

  get dispatchError(): Type {
    return this.#once('error', () => this.#typeWithPath(/^sp_runtime::DispatchError$/) ?? UNREADABLE);
  }

  get extrinsic(): ExtrinsicFormat {
    return this.#once('extrinsic', () => {
      const { versions, address, signature, extensions } = this.#metadata.extrinsic;
      const extensionsByVersion = new Map(
        Array.from(extensions, ([version, list]) => [
          version,
          list.map(({ name, extra, implicit }) => ({
            name,
            extra: this.typeAt(extra),
            implicit: this.typeAt(implicit),
          })),
        ]),
      );
      const types = { address: this.typeAt(address), signature: this.typeAt(signature) };
      return { versions, ...types, extensions: extensionsByVersion.get(0) ?? [], extensionsByVersion };
    });
  }

  /** What the runtime says; a chain spec may say otherwise. */
  get ss58Prefix(): number | undefined {
    const prefix = this.constant('System.SS58Prefix');
    return typeof prefix === 'number' ? prefix : undefined;
  }

  /**
   * The value of `Pallet.Name`; `undefined` if the constant is absent or does not decode. Callers share the value, and
   * must not change it.
   */
  constant(name: string): unknown {
    return this.#once(`constant ${name}`, () => {
      const [pallet = '', item] = name.split('.');
      const constant = this.pallet(pallet)?.constants.find((each) => each.name === item);
      return constant && orUndefined(() => decode(this.typeAt(constant.type), constant.value, STORED));
    });
  }

  /** A runtime API by its name on the wire, such as `Core_version`. Metadata of version 14 describes no APIs. */
  api(method: string): ApiMethod | undefined {
    const api = this.#metadata.apis.find(({ name }) => method.startsWith(`${name}_`));
    const found = api?.methods.find(({ name }) => `${api.name}_${name}` === method);
    const inputs = found?.inputs.map(({ name, type }) => ({ name, type: this.typeAt(type) }));
    return found && inputs && { inputs, output: this.typeAt(found.output) };
  }

  /** The map under whose prefix a storage key lies. */
  mapAt(storageKey: Hex): MapLayout | undefined {
    return this.#byPrefix.get(storageKey.slice(0, MAP_PREFIX_LENGTH));
  }

  /** The value that an absent entry reads as, if the map has one. */
  fallback(map: MapLayout): Uint8Array | undefined {
    return this.#entries.get(map)?.fallback;
  }

  docs(map: MapLayout): string {
    return this.#entries.get(map)?.docs() ?? '';
  }

  /** An entry's value, or else the map's fallback. `undefined` if there is no such map or value, or it does not decode. */
  stored(state: { get(key: Hex): Uint8Array | undefined }, name: string, key: readonly unknown[] = []): unknown {
    const map = this.map(name);
    const storageKey = map && orUndefined(() => map.storageKey(map.listedParts(key)));
    const bytes = storageKey && (state.get(storageKey) ?? this.fallback(map));
    return bytes && orUndefined(() => decode(map.value, bytes, STORED));
  }

  /** Every storage key has its own place in the index: under its map if it fits that map's layout, else as raw bytes. */
  indexKey(storageKey: Hex): ByteString {
    const map = this.mapAt(storageKey);
    const parts = map?.partsOfStorageKey(storageKey);
    return map && parts ? map.indexKey(parts) : rawIndexKey(storageKey);
  }

  /** The name and text of a pallet's error. */
  moduleError(palletIndex: number, errorIndex: number): { name: string; docs: string } | undefined {
    const pallet = this.pallets.find(({ index }) => index === palletIndex);
    const shape = shapeOf(this.typeAt(pallet?.errors));
    const error = shape.kind === 'enum' ? shape.byIndex.get(errorIndex) : undefined;
    return pallet && error && { name: `${pallet.name}.${error.name}`, docs: error.docs ?? '' };
  }

  /** Version 14 may not name the enum of all calls or events. That enum is then put together from the pallets' own. */
  #outerEnum(id: number | undefined, kind: 'calls' | 'events'): Type {
    if (id !== undefined) return this.typeAt(id);
    const pallets = new Map(this.pallets.filter((each) => each[kind] !== undefined).map((each) => [each.index, each]));
    return enumOf(
      Array.from(pallets, ([index, each]) => ({ name: each.name, index, payload: this.typeAt(each[kind]) })),
    );
  }

  #typeWithPath(path: RegExp): Type | undefined {
    const id = this.#metadata.registry.find(path);
    return id === undefined ? undefined : this.typeAt(id);
  }

  #once<T>(name: string, make: () => T): T {
    if (!this.#remembered.has(name)) this.#remembered.set(name, make());
    // Cast: each name has one maker.
    return this.#remembered.get(name) as T;
  }
}
