import { type Hex, parseHex } from '../../../base/bytes.ts';
import { type Hasher, isHasher, type KeyPart, MapLayout, type Selection } from '../../../codec/keys/layout.ts';
import { itemType } from '../../../codec/keys/order-key.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { decodeLength, type ScaleCodec } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { CodecError, orUndefined, shapeOf, type Type } from '../../../codec/type.ts';
import { checkBound } from '../../../codec/values.ts';
import { checkedChoice, checkedCount, checkedOptions } from './checked.ts';
import { currentContext } from './context.ts';
import { valueCodecOf } from './value-codec.ts';

type Parts = readonly unknown[];

type KeyOf<Described extends readonly KeyPart[]> = {
  -readonly [Index in keyof Described]: Described[Index] extends KeyPart<infer T> ? T : never;
};

/** `[]`, `[a]`, `[a, b]` and so on, up to the whole key. */
export type Prefix<Key extends Parts> = Key extends readonly [...infer Head, unknown] ? Key | Prefix<Head> : [];

type After<Key extends Parts, Leading extends Parts> = Leading extends readonly [unknown, ...infer MoreLeading]
  ? Key extends readonly [unknown, ...infer MoreKey]
    ? After<MoreKey, MoreLeading>
    : never
  : Key;

export interface StorageDescription<Key extends Parts = Parts, V = unknown, Absent = undefined> {
  readonly docs?: string;
  readonly keys: readonly KeyPart[];
  readonly value: Type<V>;
  readonly default?: V;
  /** Never set: it carries the types for the compiler. */
  readonly sample?: [Key, Absent];
}

export interface ClearResult {
  removed: number;
  /** How many of those were there before this block. */
  stored: number;
  /** Pass it to the next call; `undefined` when nothing is left. */
  cursor: Hex | undefined;
}

const HAS_LENGTH = ['bytes', 'sequence', 'set', 'map'];
const RANGE_OPTIONS = ['prefix', 'gt', 'gte', 'lt', 'lte', 'reverse'];

export function keyPart<T>(name: string, type: Type<T>, hasher: Hasher = 'Blake2_128Concat'): KeyPart<T> {
  return { name, type, hasher };
}

/** A map of any number of key parts; with none it is a single value. Without a `default`, absent reads as `undefined`. */
export function storageMap<V, const Described extends readonly KeyPart[] = []>(description: {
  docs?: string;
  keys?: Described;
  value: Type<V>;
  default: NoInfer<V>;
}): StorageDescription<KeyOf<Described>, V, never>;
export function storageMap<V, const Described extends readonly KeyPart[] = []>(description: {
  docs?: string;
  keys?: Described;
  value: Type<V>;
}): StorageDescription<KeyOf<Described>, V, undefined>;
export function storageMap(
  description: Omit<StorageDescription, 'keys'> & { keys?: readonly KeyPart[] },
): StorageDescription {
  return { ...description, keys: description.keys ?? [] };
}

/**
 * A typed N-map. Keys are arrays of parts. What it gives are copies: a change counts once it is written back.
 * As in Substrate, stored bytes that do not decode read as absent.
 */
export class StorageMap<Key extends Parts = Parts, V = unknown, Absent = undefined> {
  readonly layout: MapLayout;
  readonly fallback: Uint8Array | undefined;
  readonly docs: string | undefined;
  readonly #value: Type<V>;
  readonly #codec: ScaleCodec;

  constructor(pallet: string, item: string, description: StorageDescription<Key, V, Absent>) {
    this.layout = new MapLayout(pallet, item, description.keys, description.value);
    this.docs = description.docs;
    this.#value = description.value;
    this.#codec = valueCodecOf(this.layout);
    this.fallback =
      description.default === undefined ? undefined : this.#codec.encode(description.value, description.default);
  }

  hashedKeyFor(key: Key): Hex {
    this.#checkParts('key', key, this.layout.keys.length);
    return this.layout.storageKey(key);
  }

  containsKey(key: Key): boolean {
    return this.#bytes(key) !== undefined;
  }

  containsPrefix(prefix: Prefix<Key>): boolean {
    return !this.#entries(prefix).next().done;
  }

  get(key: Key): V | Absent {
    const value = this.tryGet(key);
    // Cast: a map without a default is described with `Absent = undefined`.
    return value !== undefined
      ? value
      : ((this.fallback && this.#codec.decode(this.#value, this.fallback)) as V | Absent);
  }

  /** Tells absence: it never falls back on the default. */
  tryGet(key: Key): V | undefined {
    return this.#decode(this.#bytes(key));
  }

  insert(key: Key, value: V): void {
    try {
      currentContext().overlay.set(this.hashedKeyFor(key), this.#codec.encode(this.#value, value));
    } catch (error) {
      throw CodecError.within(this.layout.name, error);
    }
  }

  /** `undefined` removes. */
  set(key: Key, value: V | undefined): void {
    if (value === undefined) this.remove(key);
    else this.insert(key, value);
  }

  remove(key: Key): void {
    currentContext().overlay.set(this.hashedKeyFor(key), undefined);
  }

  take(key: Key): V | Absent {
    const value = this.get(key);
    this.remove(key);
    return value;
  }

  swap(left: Key, right: Key): void {
    const { overlay } = currentContext();
    const [leftBytes, rightBytes] = [this.#bytes(left), this.#bytes(right)];
    overlay.set(this.hashedKeyFor(left), rightBytes);
    overlay.set(this.hashedKeyFor(right), leftBytes);
  }

  /** Writes what `change` returns. In a map without a default, `undefined` removes. */
  mutate(key: Key, change: (value: V | Absent) => V | (Absent & undefined)): void {
    this.set(key, this.#returned(change(this.get(key))));
  }

  /** As `mutate`, but if `change` returns an error, nothing is written and the error is given back. */
  tryMutate(key: Key, change: (value: V | Absent) => V | (Absent & undefined) | Error): Error | undefined {
    return this.#setUnlessError(key, this.#returned(change(this.get(key))));
  }

  /** `change` sees absence as `undefined`, and removes the entry by returning that. */
  mutateExists(key: Key, change: (value: V | undefined) => V | undefined): void {
    this.set(key, change(this.tryGet(key)));
  }

  tryMutateExists(key: Key, change: (value: V | undefined) => V | undefined | Error): Error | undefined {
    return this.#setUnlessError(key, change(this.tryGet(key)));
  }

  /** Adds to a sequence without reading its items. An absent or malformed value starts a new one. */
  append(key: Key, item: V extends readonly (infer Item)[] ? Item : never): void {
    const shape = shapeOf(this.#value);
    if (shape.kind !== 'sequence') throw new TypeError(`${this.layout.name} holds no sequence to append to`);
    const reader = new Reader(this.#bytes(key) ?? new Uint8Array());
    const length = orUndefined(() => reader.length()) ?? 0;
    checkBound(length + 1, shape.max);
    const bytes = new Writer().compact(length + 1).raw(reader.take(length > 0 ? reader.remaining : 0));
    currentContext().overlay.set(this.hashedKeyFor(key), bytes.raw(this.#codec.encode(itemType(shape), item)).finish());
  }

  /** The length of a stored sequence, set or map, without reading its items. The default does not count. */
  decodeLen(key: V extends Iterable<unknown> & object ? Key : never): number | undefined {
    if (!HAS_LENGTH.includes(shapeOf(this.#value).kind)) throw new TypeError(`${this.layout.name} holds no collection`);
    const bytes = this.#bytes(key);
    return bytes && orUndefined(() => decodeLength(bytes));
  }

  /** In hashed-key order, as Substrate iterates. */
  *iterPrefix(prefix: Prefix<Key>): Generator<[key: Key, value: V]> {
    for (const [storageKey, bytes] of this.#entries(prefix))
      yield* this.#entry(this.layout.partsOfStorageKey(storageKey), bytes);
  }

  *iterPrefixValues(prefix: Prefix<Key>): Generator<V> {
    for (const [, value] of this.iterPrefix(prefix)) yield value;
  }

  /** In the order of the keys' values. The bounds apply to the parts that follow the prefix. */
  *range<const Leading extends Prefix<Key> = Prefix<Key> & []>(
    selection: Selection<Leading, Prefix<After<Key, Leading>>> & { reverse?: boolean } = {},
  ): Generator<[key: Key, value: V]> {
    const { layout } = this;
    const { prefix = [], gt, gte, lt, lte } = selection;
    const { reverse = false } = checkedOptions(`a range of ${layout.name}`, selection, RANGE_OPTIONS);
    this.#checkParts('prefix', prefix);
    for (const bound of [gt, gte, lt, lte]) if (bound !== undefined) this.#checkParts('bound', bound, 0, prefix.length);
    const isReverse = checkedChoice('reverse', reverse, [true, false]);
    const entries = currentContext().overlay.range(layout, layout.interval(selection), isReverse);
    for (const [indexKey, bytes] of entries) yield* this.#entry(layout.partsOfIndexKey(indexKey), bytes);
  }

  /** Removes at most `limit` entries, in hashed-key order. */
  clearPrefix(prefix: Prefix<Key>, limit: number, cursor?: Hex): ClearResult {
    const { overlay } = currentContext();
    const result: ClearResult = { removed: 0, stored: 0, cursor: undefined };
    const after = cursor === undefined ? '0x' : parseHex(String(cursor));
    if (after === undefined) throw new TypeError(`a cursor of ${this.layout.name} is what clearPrefix gave before`);
    if (limit !== Infinity) checkedCount('limit', limit);
    let last = after;
    for (const [storageKey] of this.#entries(prefix, cursor && after)) {
      if (result.removed >= limit) return { ...result, cursor: last };
      overlay.set(storageKey, undefined);
      result.removed++;
      if (overlay.wasStored(storageKey)) result.stored++;
      last = storageKey;
    }
    return result;
  }

  /** Moves an entry from where its old hashers put it, and gives its value. */
  migrateKeys(key: Key, oldHashers: { [Index in keyof Key]: Hasher }): V | undefined {
    const { overlay } = currentContext();
    this.#checkParts('key', key, this.layout.keys.length);
    const oldKey = this.#under(oldHashers).storageKey(key);
    const bytes = overlay.get(oldKey);
    if (bytes === undefined) return undefined;
    overlay.set(oldKey, undefined);
    overlay.set(this.hashedKeyFor(key), bytes);
    return this.#decode(bytes);
  }

  /** The keys that still lie under their old hashers, for `migrateKeys`. */
  keysUnder(oldHashers: { [Index in keyof Key]: Hasher }): Key[] {
    const old = this.#under(oldHashers);
    const keys = Array.from(this.#entries([]), ([storageKey]) => old.partsOfStorageKey(storageKey));
    // Cast: the parts were read by this map's own key types.
    return keys.filter((parts) => parts !== undefined) as Parts[] as Key[];
  }

  /** Rewrites every entry from an older description of this map. `convert` drops one by returning `undefined`. */
  translate<OldKey extends Parts, Old>(
    old: StorageDescription<OldKey, Old, unknown>,
    convert: (key: OldKey, value: Old) => [key: Key, value: V] | undefined,
  ): void {
    const source = new StorageMap(this.layout.pallet, this.layout.item, old);
    const entries = [...source.#all()];
    for (const [key] of entries) source.remove(key);
    for (const [key, value] of entries) {
      const converted = convert(key, value);
      if (converted) this.insert(...converted);
    }
  }

  #all(): Generator<[key: Key, value: V]> {
    // Cast: the empty prefix is a prefix of every key, which the compiler cannot see for a generic one.
    return this.iterPrefix([] as Prefix<Key>);
  }

  #under(hashers: readonly Hasher[]): MapLayout {
    const { name, keys } = this.layout;
    if (Array.isArray(hashers) && hashers.length === keys.length && hashers.every(isHasher))
      return this.layout.withHashers(hashers);
    throw new TypeError(`the old hashers of ${name} are an array of ${keys.length}, such as ['Twox64Concat']`);
  }

  #checkParts(what: string, parts: unknown, least = 0, skipped = 0): void {
    const { name, keys } = this.layout;
    if (Array.isArray(parts) && parts.length >= least && parts.length <= keys.length - skipped) return;
    const names = keys.slice(skipped).map((part) => part.name);
    throw new TypeError(
      `a ${what} of ${name} is the array [${names.join(', ')}]${what === 'key' ? '' : ', or its start'}`,
    );
  }

  /** A change that forgets to return must not remove the entry. */
  #returned<T>(result: T): T {
    if (result !== undefined || !this.fallback) return result;
    throw new TypeError(`a change of ${this.layout.name} must return the new value; mutateExists can remove one`);
  }

  #bytes(key: Key): Uint8Array | undefined {
    return currentContext().overlay.get(this.hashedKeyFor(key));
  }

  #entries(prefix: Parts, after?: Hex): Generator<[Hex, Uint8Array]> {
    this.#checkParts('prefix', prefix);
    return currentContext().overlay.entries(this.layout.storageKey(prefix), after);
  }

  #decode(bytes: Uint8Array | undefined): V | undefined {
    return bytes && orUndefined(() => this.#codec.decode(this.#value, bytes));
  }

  #entry(parts: Parts | undefined, bytes: Uint8Array): [key: Key, value: V][] {
    const value = this.#decode(bytes);
    // Cast: the parts were read by this map's own key types.
    return parts && value !== undefined ? [[parts as Key, value]] : [];
  }

  #setUnlessError(key: Key, outcome: V | undefined | Error): Error | undefined {
    if (outcome instanceof Error) return outcome;
    this.set(key, outcome);
    return undefined;
  }
}
