import { type ByteString, type Hex, toByteString } from '../../base/bytes.ts';
import { at } from '../../collections/search.ts';
import { blake2_128 } from '../../crypto/hash.ts';
import { CodecError, orUndefined } from '../type.ts';
import { type FieldPath, fieldPath, itemAtDepth, type ListItem } from './field-path.ts';
import { type KeyPart, MapLayout, VALUE_INDEX_SPACE } from './layout.ts';
import { orderKey } from './order-key.ts';

const MAX_FIELDS = 8;
const ID_LENGTH = 8;
/** An entry whose list gives more rows, or more bytes of keys, is left out of the index. */
const MAX_ROWS_OF_ENTRY = 10_000;
const MAX_KEY_BYTES_OF_ENTRY = 16 << 20;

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
 *
 * Fields with a `*` give a row for each item, and fields of one list are read from the same item. For
 * `Staking.Nominators:targets.*`:
 *
 *     alice → {targets: [bob, eve]}     is also     (bob, alice) → {…}   and   (eve, alice) → {…}
 */
export class IndexLayout extends MapLayout {
  readonly map: MapLayout;
  /** Whether an entry has a row for each item of a list. */
  readonly isByItem: boolean;
  /** The field that leads through the most lists. The lists of all other fields are among those. */
  readonly #deepest: FieldPath;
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
    const deepest = fields.reduce((most, field) => (field.lists.length > most.lists.length ? field : most));
    const apart = fields.find(({ lists }) => lists.some((list) => !deepest.lists.includes(list)));
    if (apart)
      throw new CodecError(`${deepest.name} and ${apart.name} lead into different lists; make an index for each`);
    const name = `${map.name}:${fields.map((field) => field.name).join()}`;
    const rest = [...map.keys.keys()].filter(
      (position) => !fields.some((field) => field.isKeyPart && field.keyPosition === position),
    );
    const partOf = ({ name, type, keyPosition = 0, isKeyPart }: FieldPath): KeyPart =>
      isKeyPart ? at(map.keys, keyPosition) : { name, type, hasher: 'Identity' };
    const keys = [...fields.map(partOf), ...rest.map((position) => at(map.keys, position))];
    super(map.pallet, map.item, keys, map.value, { indexPrefix: `${rowsPrefix(name)}e` });
    this.map = map;
    this.isByItem = deepest.lists.length > 0;
    this.#deepest = deepest;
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

  /**
   * Where an entry of the map, given by its index key, stands in this index. `undefined` if the entry does not decode or
   * is past the limits.
   */
  keysOfEntry(mapKey: ByteString, stored: ByteString): ByteString[] | undefined {
    return orUndefined(() => {
      const keys = new Set(this.#rowsOf(mapKey, this.map.read(stored)).map(({ key }) => key));
      return keys.size > MAX_ROWS_OF_ENTRY ? undefined : [...keys];
    });
  }

  /** The items of `field` that belong to a row: in a list that this index leads through, those that gave the row. */
  itemsOfRow(field: FieldPath, rowKey: ByteString, value: unknown): ListItem[] {
    const parts = this.mapKeyOf(this.partsOfIndexKey(rowKey));
    const depth = field.lists.filter((list) => this.#deepest.lists.includes(list)).length;
    const placeOf = (item: ListItem): string => itemAtDepth(item, depth).place;
    const rows = this.#rowsOf(this.map.indexKey(parts), value).filter(({ key }) => key === rowKey);
    const places = new Set(rows.map(({ item }) => placeOf(item)));
    return field.items(parts, value).filter((item) => places.has(placeOf(item)));
  }

  /** Equal items give equal keys. */
  #rowsOf(mapKey: ByteString, value: unknown): { key: ByteString; item: ListItem }[] {
    const needsParts = this.#fields.some((field) => field.keyPosition !== undefined);
    const parts = needsParts ? this.map.partsOfIndexKey(mapKey) : [];
    const rest = needsParts
      ? this.#rest.map((position) => orderKey(at(this.map.keys, position).type, parts[position])).join('')
      : mapKey.slice(this.map.indexPrefix.length);
    let bytes = 0;
    return this.#deepest.items(parts, value).map((item) => {
      let key = this.indexPrefix;
      for (const field of this.#fields) key += orderKey(field.type, field.pick(parts, value, item));
      bytes += key.length + rest.length;
      if (this.isByItem && bytes > MAX_KEY_BYTES_OF_ENTRY) throw new CodecError("the entry's keys are too large");
      return { key: key + rest, item };
    });
  }
}
