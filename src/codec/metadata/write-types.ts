import type { V14Lookup } from '@polkadot-api/substrate-bindings';
import { t } from '../describe.ts';
import type { ListShape } from '../keys/order-key.ts';
import type { Type } from '../type.ts';
import { integerName } from '../values.ts';

// Type descriptions as entries of the metadata's registry of types.

type Entry = V14Lookup[number];
type Definition = Entry['def'];
type EntryField = Extract<Definition, { tag: 'composite' }>['value'][number];

const BOUNDED_PATHS = {
  bytes: 'bounded_collections::bounded_vec::BoundedVec',
  sequence: 'bounded_collections::bounded_vec::BoundedVec',
  set: 'bounded_collections::bounded_btree_set::BoundedBTreeSet',
  map: 'bounded_collections::bounded_btree_map::BoundedBTreeMap',
};

export function docLines(docs: string | undefined): string[] {
  return docs ? docs.split('\n') : [];
}

function listParams(shape: ListShape): Type['params'] {
  if (shape.kind !== 'map') return { T: shape.of };
  return { K: shape.key, V: shape.entry.shape.kind === 'tuple' ? shape.entry.shape.items[1] : undefined };
}

/** The same type in the terms of the registry, which knows no options, sets, maps or bounds of its own. */
function spelledOut(type: Type): Type {
  const { shape } = type;
  if (shape.kind === 'lazy') return shape.resolve();
  if (shape.kind === 'option')
    return t.named('Option', t.enum({ None: null, Some: single(shape.of) }), { T: shape.of });
  if (shape.kind !== 'bytes' && shape.kind !== 'sequence' && shape.kind !== 'set' && shape.kind !== 'map') return type;
  const params = shape.kind === 'bytes' ? { T: t.u8 } : listParams(shape);
  if (shape.max !== undefined) {
    return t.named(BOUNDED_PATHS[shape.kind], { shape: { ...shape, max: undefined } }, { ...params, S: undefined });
  }
  if (shape.kind === 'set') return t.named('BTreeSet', { shape: { kind: 'sequence', of: shape.of } }, params);
  return shape.kind === 'map' ? t.named('BTreeMap', t.sequence(shape.entry), params) : type;
}

/** Keeps a struct or tuple from being spread into a variant's fields. */
function single(type: Type): Type {
  return t.lazy(() => type);
}

/** Gives each distinct type one id. */
export class TypeRegistry {
  readonly entries: Entry[] = [];
  readonly #ids = new Map<Type, number>();
  readonly #idsByContent = new Map<string, number>();
  readonly #inProgress = new Set<Type>();

  idOf(type: Type): number {
    const known = this.#ids.get(type);
    if (known !== undefined) return known;
    const spelled = spelledOut(type);
    if (spelled !== type) return this.idOf(spelled);
    if (this.#inProgress.has(type)) return this.#reserve(type);
    this.#inProgress.add(type);
    const isCompactUnit = type.params?.compact !== undefined;
    const content = {
      path: type.path?.split('::') ?? [],
      params: Object.entries(isCompactUnit ? {} : (type.params ?? {})).map(([name, param]) => ({
        name,
        type: param && this.idOf(param),
      })),
      def: isCompactUnit ? { tag: 'compact' as const, value: this.idOf(t.unit) } : this.#define(type),
      docs: [],
    };
    const text = JSON.stringify(content);
    const id = this.#ids.get(type) ?? this.#idsByContent.get(text) ?? this.#reserve(type);
    this.entries[id] = { id, ...content };
    this.#ids.set(type, id);
    this.#idsByContent.set(text, id);
    return id;
  }

  #reserve(type: Type): number {
    const id = this.entries.length++;
    this.#ids.set(type, id);
    return id;
  }

  #field(type: Type, name?: string): EntryField {
    return { name, type: this.idOf(type), typeName: undefined, docs: [] };
  }

  /** A struct or tuple with no path of its own is spread into the variant, as Rust writes it. */
  #variantFields(payload: Type | undefined): EntryField[] {
    if (payload === undefined) return [];
    const { shape, path } = payload;
    if (!path && shape.kind === 'struct') return shape.fields.map(([name, field]) => this.#field(field, name));
    if (!path && shape.kind === 'tuple' && shape.items.length > 1) return shape.items.map((item) => this.#field(item));
    return [this.#field(payload)];
  }

  #define({ shape }: Type): Definition {
    // Cast: `integerName` spells the same names as the registry.
    const primitive = (tag: string): Definition => ({
      tag: 'primitive',
      value: { tag: tag as 'u8', value: undefined },
    });
    switch (shape.kind) {
      case 'bool':
        return primitive('bool');
      case 'text':
        return primitive('str');
      case 'integer':
        return primitive(integerName(shape));
      case 'compact':
        return { tag: 'compact', value: this.idOf({ shape: shape.of }) };
      case 'bytes':
        return { tag: 'sequence', value: this.idOf(t.u8) };
      case 'sequence':
        return { tag: 'sequence', value: this.idOf(shape.of) };
      case 'fixed':
        return { tag: 'array', value: { len: shape.length, type: this.idOf(t.u8) } };
      case 'tuple':
        return { tag: 'tuple', value: shape.items.map((item) => this.idOf(item)) };
      case 'struct':
        return { tag: 'composite', value: shape.fields.map(([name, field]) => this.#field(field, name)) };
      case 'wrapper':
        return { tag: 'composite', value: [this.#field(shape.of)] };
      case 'enum':
        return {
          tag: 'variant',
          value: [...shape.byName.values()].map(({ name, index, payload, docs }) => ({
            name,
            index,
            fields: this.#variantFields(payload),
            docs: docLines(docs),
          })),
        };
      default:
        throw new TypeError(`a ${shape.kind} has no definition of its own`);
    }
  }
}
