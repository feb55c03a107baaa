import {
  afterPrefix,
  type ByteString,
  bytesEqual,
  fromByteString,
  fromHex,
  type Hex,
  hexDigits,
  toByteString,
  toHex,
} from '../../base/bytes.ts';
import type { Interval } from '../../collections/intervals.ts';
import { at } from '../../collections/search.ts';
import { blake2_128, blake2_256, twox64, twox128, twox256 } from '../../crypto/hash.ts';
import { check, STORED } from '../scale/check.ts';
import { readDirect, writeDirect } from '../scale/direct.ts';
import { Reader } from '../scale/reader.ts';
import { decode } from '../scale/scale.ts';
import { Writer } from '../scale/writer.ts';
import { CodecError, orUndefined, type Type } from '../type.ts';
import { typeSignature } from '../type-name.ts';
import { OrderKeyReader, orderKey } from './order-key.ts';

/** Each writes its hash and then the part itself, so a storage key can be read back. */
const HASHERS = {
  Blake2_128Concat: { length: 16, hash: blake2_128 },
  Twox64Concat: { length: 8, hash: twox64 },
  Identity: { length: 0, hash: (): Uint8Array => new Uint8Array() },
};

/** Each writes its hash alone. */
export const OPAQUE_HASHERS = {
  Blake2_128: { length: 16, hash: blake2_128 },
  Blake2_256: { length: 32, hash: blake2_256 },
  Twox128: { length: 16, hash: twox128 },
  Twox256: { length: 32, hash: twox256 },
};

export type Hasher = keyof typeof HASHERS;

export interface KeyPart<T = unknown> {
  readonly name: string;
  readonly type: Type<T>;
  readonly hasher: Hasher;
  /** The part cannot be read back from a storage key, so it is listed by its hash: that is its `type`, as `Identity`. */
  readonly opaque?: { readonly hasher: keyof typeof OPAQUE_HASHERS; readonly preimage: Type };
}

export interface LayoutOptions {
  /** The name that is hashed into storage keys, if it is not the pallet's. */
  prefix?: string;
  /** For maps whose short ids in the index would be the same. */
  hasLongId?: boolean;
  /** For an index by value. */
  indexPrefix?: ByteString;
}

/** Leading key parts, and bounds on the parts after them. A short bound stands for all keys that begin with it. */
export interface Selection<Prefix = readonly unknown[], Bound = readonly unknown[]> {
  prefix?: Prefix;
  gt?: Bound;
  gte?: Bound;
  lt?: Bound;
  lte?: Bound;
}

/** The length of `0x` and the two hashed names that every key of a map starts with. */
export const MAP_PREFIX_LENGTH = 2 + 64;

/** One transfer asks for its accounts' keys seven times, so the keys of a lone account or hash are remembered. */
const KEYS_REMEMBERED = 8192;
const MAX_REMEMBERED_KEY_LENGTH = 66;

// The first byte of an index key. Under 05 a fork notes which prefixes it holds. History's maps begin at 10.
const RAW_SPACE = '\0';
const MAP_SPACE = '\x01';
const LONG_ID_SPACE = '\x02';
export const DEFINITION_SPACE = '\x03';
export const VALUE_INDEX_SPACE = '\x04';

/** The index keys that stand for storage keys, one for each. Those of indexes by value follow them. */
export const STORAGE_ENTRIES: Interval = { low: '', high: DEFINITION_SPACE };

const AS_KEY = { isKey: true };

export function isHasher(name: unknown): name is Hasher {
  return typeof name === 'string' && Object.hasOwn(HASHERS, name);
}

export function storagePrefixOf(pallet: string, item: string): Hex {
  return toHex(Buffer.concat([twox128(Buffer.from(pallet)), twox128(Buffer.from(item))]));
}

/** Where the index keeps a storage key that is no entry of any map, such as `:code`. */
export function rawIndexKey(storageKey: Hex): ByteString {
  return RAW_SPACE + toByteString(fromHex(storageKey));
}

/** Where one map's entries lie in the trie and in the index. A storage value is a map with no key parts. */
export class MapLayout {
  readonly pallet: string;
  readonly item: string;
  readonly keys: readonly KeyPart[];
  readonly storagePrefix: Hex;
  /** The map's id in the index. It comes from the names alone, so it outlives upgrades. */
  readonly indexPrefix: ByteString;
  readonly #recentKeys = new Map<string, Hex>();

  readonly #options: LayoutOptions;
  #value: Type | (() => Type);

  /** A function for `value` is called when the type is first needed. */
  constructor(
    pallet: string,
    item: string,
    keys: readonly KeyPart[],
    value: Type | (() => Type),
    options: LayoutOptions = {},
  ) {
    this.pallet = pallet;
    this.item = item;
    this.keys = keys;
    this.#value = value;
    this.#options = options;
    this.storagePrefix = storagePrefixOf(options.prefix ?? pallet, item);
    const hashes = toByteString(fromHex(this.storagePrefix));
    const id = options.hasLongId ? LONG_ID_SPACE + hashes : MAP_SPACE + hashes.slice(0, 4) + hashes.slice(16, 20);
    this.indexPrefix = options.indexPrefix ?? id;
  }

  get value(): Type {
    if (typeof this.#value === 'function') this.#value = this.#value();
    return this.#value;
  }

  get name(): string {
    return `${this.pallet}.${this.item}`;
  }

  get keyTypes(): Type[] {
    return this.keys.map((part) => part.type);
  }

  /** Equal between two layouts exactly if the stored bytes of one are good for the other. */
  get signature(): string {
    const keys = this.keys.map(({ hasher, type }) => `${hasher} ${typeSignature(type)}`);
    return [...keys, typeSignature(this.value)].join('; ');
  }

  /** Throws a `CodecError` for stored bytes that are no value of the map. */
  read(stored: ByteString): unknown {
    return decode(this.value, fromByteString(stored), STORED);
  }

  withHashers(hashers: readonly Hasher[]): MapLayout {
    const keys = this.keys.map((part, index) => ({ ...part, hasher: at(hashers, index) }));
    return new MapLayout(this.pallet, this.item, keys, this.value, this.#options);
  }

  /** From the leading parts of a key as the runtime has them: those with an opaque hasher become their hashes. */
  listedParts(parts: readonly unknown[], from = 0): unknown[] {
    if (from + parts.length > this.keys.length)
      throw new CodecError(`${this.name} has ${this.keys.length} key part(s)`);
    return parts.map((part, index) => {
      const { opaque } = at(this.keys, from + index);
      if (!opaque) return part;
      return toHex(OPAQUE_HASHERS[opaque.hasher].hash(writeDirect(opaque.preimage, part, new Writer()).finish()));
    });
  }

  /** The storage key of a whole key, or the prefix of all keys with these leading parts. */
  storageKey(parts: readonly unknown[]): Hex {
    const only = parts[0];
    if (parts.length !== 1 || typeof only !== 'string' || only.length > MAX_REMEMBERED_KEY_LENGTH)
      return this.#hashed(parts);
    let key = this.#recentKeys.get(only);
    if (key === undefined) {
      key = this.#hashed(parts);
      if (this.#recentKeys.size === KEYS_REMEMBERED) this.#recentKeys.clear();
      this.#recentKeys.set(only, key);
    }
    return key;
  }

  /** The parts of a storage key under this map's prefix, or `undefined` if they do not fit the layout. */
  partsOfStorageKey(storageKey: Hex): unknown[] | undefined {
    const reader = new Reader(fromHex(`0x${storageKey.slice(MAP_PREFIX_LENGTH)}`));
    return orUndefined(() => {
      const parts = this.keys.map(({ type, hasher }) => {
        const hash = reader.take(HASHERS[hasher].length);
        const start = reader.position;
        check(type, reader, AS_KEY);
        if (!bytesEqual(HASHERS[hasher].hash(reader.bytes.subarray(start, reader.position)), hash))
          throw new CodecError('the hash is not that of the part');
        reader.position = start;
        return readDirect(type, reader);
      });
      reader.expectEnd();
      return parts;
    });
  }

  /** The index key of a whole key, or the prefix of all keys with these leading parts. */
  indexKey(parts: readonly unknown[]): ByteString {
    return parts.reduce<string>(
      (key, part, index) => key + orderKey(at(this.keys, index).type, part),
      this.indexPrefix,
    );
  }

  /** The index keys that a selection stands for. Throws a `CodecError` if its bounds contradict each other. */
  interval({ prefix = [], gt, gte, lt, lte }: Selection): Interval {
    if ((gt && gte) || (lt && lte)) throw new CodecError(`give ${gt && gte ? 'gt or gte' : 'lt or lte'}, not both`);
    const edge = (bound: readonly unknown[] = []): ByteString => this.indexKey([...prefix, ...bound]);
    const low = gt ? afterPrefix(edge(gt)) : edge(gte);
    const high = lt ? edge(lt) : afterPrefix(edge(lte));
    if (low > high) {
      throw new CodecError(
        `the range is reversed: ${gt ? 'gt' : 'gte'} lies above ${lt ? 'lt' : 'lte'}, or both exclude the same key`,
      );
    }
    return { low, high };
  }

  partsOfIndexKey(indexKey: ByteString): unknown[] {
    const reader = new OrderKeyReader(indexKey, this.indexPrefix.length);
    return this.keys.map((part) => reader.read(part.type));
  }

  #hashed(parts: readonly unknown[]): Hex {
    let key = this.storagePrefix;
    for (let index = 0; index < parts.length; index++) {
      const { name, type, hasher } = at(this.keys, index);
      try {
        const bytes = writeDirect(type, parts[index], new Writer(40)).finish();
        key = `${key}${hexDigits(HASHERS[hasher].hash(bytes))}${hexDigits(bytes)}`;
      } catch (error) {
        throw CodecError.within(name, error);
      }
    }
    return key;
  }
}
