import { type ByteString, type Hex, toByteString } from '../../base/bytes.ts';
import { at } from '../../collections/search.ts';
import { blake2_128 } from '../../crypto/hash.ts';
import { CodecError, orUndefined } from '../type.ts';
import { type FieldPath, fieldPath } from './field-path.ts';
import { type KeyPart, MapLayout, VALUE_INDEX_SPACE } from './layout.ts';
import { orderKey } from './order-key.ts';

const MAX_FIELDS = 8;
const ID_LENGTH = 8;

/** Where the ordered index keeps all rows of an index by value. It comes from the name alone. */
export function rowsPrefix(name: string): ByteString {
  return VALUE_INDEX_SPACE + toByteString(blake2_128(Buffer.from(name)), 0, ID_LENGTH);
}

/** The map and the fields in a name such as `System.Account:data.free`; `undefined` for the name of a map. */
export function splitIndexName(name: string): { map: string; fields: string[] } | undefined {
  const colon = name.indexOf(':');
  return colon < 0 ? undefined : { map: name.slice(0, colon).trim(), fields: name.slice(colon + 1).split(',') };
}

/**
 * An index by value is one more map. Its key is the chosen fields, then the parts of the map's own key that are not
 * among them, and its value is the map's. For `Assets.Account:key.0,balance`:
 *
 *     (7, alice) → {balance: 50}     is also     (7, 50, alice) → {balance: 50}
 */
export class IndexLayout extends MapLayout {
  readonly map: MapLayout;
  readonly #name: string;
  readonly #fields: readonly FieldPath[];
  /** The positions of the map's key parts that follow the fields. */
  readonly #rest: readonly number[];

  /** Throws a `CodecError` for fields that the map does not have. */
  constructor(map: MapLayout, fieldTexts: readonly string[]) {
    if (fieldTexts.length > MAX_FIELDS) throw new CodecError(`an index has at most ${MAX_FIELDS} fields`);
    const fields = fieldTexts.map((text) => fieldPath(map, text));
    const twice = fields.find((field, index) => fields.findIndex(({ name }) => name === field.name) < index);
    if (twice) throw new CodecError(`the field ${twice.name} is named twice`);
    const name = `${map.name}:${fields.map((field) => field.name).join()}`;
    const rest = [...map.keys.keys()].filter(
      (position) => !fields.some((field) => field.isKeyPart && field.keyPosition === position),
    );
    const partOf = ({ name, type, keyPosition = 0, isKeyPart }: FieldPath): KeyPart =>
      isKeyPart ? at(map.keys, keyPosition) : { name, type, hasher: 'Identity' };
    const keys = [...fields.map(partOf), ...rest.map((position) => at(map.keys, position))];
    super(map.pallet, map.item, keys, map.value, { indexPrefix: `${rowsPrefix(name)}e` });
    this.map = map;
    this.#name = name;
    this.#fields = fields;
    this.#rest = rest;
  }

  override get name(): string {
    return this.#name;
  }

  /** Of the map's entry, for a whole key. Leading parts select no narrower prefix than the map's. */
  override storageKey(parts: readonly unknown[]): Hex {
    if (parts.length < this.keys.length) return this.map.storagePrefix;
    return this.map.storageKey(this.mapKeyOf(parts));
  }

  /** The map's own key, from a whole key of this index. */
  mapKeyOf(parts: readonly unknown[]): unknown[] {
    return this.map.keys.map((_, position) => {
      const asField = this.#fields.findIndex((field) => field.isKeyPart && field.keyPosition === position);
      return parts[asField >= 0 ? asField : this.#fields.length + this.#rest.indexOf(position)];
    });
  }

  /** Where an entry of the map, given by its index key, stands in this index. `undefined` if it does not decode. */
  keyOfEntry(mapKey: ByteString, stored: ByteString): ByteString | undefined {
    return orUndefined(() => this.#keyOf(mapKey, this.map.read(stored)));
  }

  #keyOf(mapKey: ByteString, value: unknown): ByteString {
    const needsParts = this.#fields.some((field) => field.keyPosition !== undefined);
    const parts = needsParts ? this.map.partsOfIndexKey(mapKey) : [];
    let key = this.indexPrefix;
    for (const field of this.#fields) key += orderKey(field.type, field.pick(parts, value));
    if (!needsParts) return key + mapKey.slice(this.map.indexPrefix.length);
    for (const position of this.#rest) key += orderKey(at(this.map.keys, position).type, parts[position]);
    return key;
  }
}
