import type { V14Lookup } from '@polkadot-api/substrate-bindings';
import { at } from '../collections/search.ts';
import { enumOf, t } from './describe.ts';
import type { ListShape } from './order-key.ts';
import type { Type } from './type.ts';
import { integerName } from './values.ts';

// Type descriptions to and from the metadata's registry of types.

type Entry = V14Lookup[number];
type Definition = Entry['def'];
type EntryField = Extract<Definition, { tag: 'composite' }>['value'][number];
type Primitive = Extract<Definition, { tag: 'primitive' }>['value']['tag'];

const BOUNDED_PATHS = {
  bytes: 'bounded_collections::bounded_vec::BoundedVec',
  sequence: 'bounded_collections::bounded_vec::BoundedVec',
  set: 'bounded_collections::bounded_btree_set::BoundedBTreeSet',
  map: 'bounded_collections::bounded_btree_map::BoundedBTreeMap',
};

const PRIMITIVES: Readonly<Partial<Record<Primitive, Type>>> = { ...t, str: t.text };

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

/** Reads descriptions back from a registry that `TypeRegistry` wrote. Bounds are not in it. */
export function typeReader(entries: V14Lookup): (id: number) => Type {
  const types = new Map<number, Type>();

  function payloadOf(fields: EntryField[]): Type | undefined {
    const [first] = fields;
    if (first === undefined) return undefined;
    if (first.name) return t.struct(Object.fromEntries(fields.map((field) => [field.name, typeOf(field.type)])));
    return fields.length === 1 ? typeOf(first.type) : t.tuple(...fields.map((field) => typeOf(field.type)));
  }

  function build({ path, params, def }: Entry): Type {
    const fullPath = path.join('::');
    const param = (index: number): Type => typeOf(at(params, index).type ?? -1);
    const named = (type: Type): Type => (fullPath ? t.named(fullPath, type) : type);
    if (fullPath === t.account.path) return t.account;
    if (fullPath === 'Option') return t.option(param(0));
    if (fullPath === 'BTreeSet') return t.set(param(0));
    if (fullPath === 'BTreeMap') return t.map(param(0), param(1));
    switch (def.tag) {
      case 'composite': {
        const inner = payloadOf(def.value) ?? t.struct({});
        return Object.values(BOUNDED_PATHS).includes(fullPath) ? inner : named(inner);
      }
      case 'variant':
        return named(
          enumOf(
            def.value.map(({ name, index, fields, docs }) => ({
              name,
              index,
              payload: payloadOf(fields),
              docs: docs.join('\n'),
            })),
          ),
        );
      case 'sequence':
        return typeOf(def.value) === t.u8 ? t.bytes() : t.sequence(typeOf(def.value));
      case 'array':
        return t.fixedBytes(def.value.len);
      case 'tuple':
        return t.tuple(...def.value.map(typeOf));
      case 'compact':
        return t.compact<bigint>({ shape: typeOf(def.value).shape });
      default: {
        const primitive = def.tag === 'primitive' ? PRIMITIVES[def.value.tag] : undefined;
        if (primitive === undefined) throw new TypeError(`the metadata holds a ${def.tag} that no description writes`);
        return primitive;
      }
    }
  }

  function typeOf(id: number): Type {
    let type = types.get(id);
    if (type === undefined) {
      // Until the type is built, whatever it holds finds this stand-in.
      types.set(
        id,
        t.lazy(() => typeOf(id)),
      );
      type = build(at(entries, id));
      types.set(id, type);
    }
    return type;
  }

  return typeOf;
}
