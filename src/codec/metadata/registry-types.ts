import { enumOf, t } from '../describe.ts';
import type { Type } from '../type.ts';
import type { Definition, Registry, RegistryEntry, RegistryField, RegistryVariant } from './registry.ts';

// Type descriptions from a registry. Bounds are not in it, and a few of Rust's forms are told by their paths:
//
//   Option<Option<T>>     an option of `{Some: T | null}`, so that `null` stands for one value only
//   BTreeSet, BTreeMap    lists in the order of their bytes, since a runtime may define its own `Ord`
//   WrapperKeepOpaque<T>  bytes, which need not be a T
//   U256                  one integer, and not its four words, so that it sorts and sums
//
// An entry that describes no values, as one that holds nothing but itself, becomes `UNREADABLE`.

/** A type without values: no bytes decode as it. */
export const UNREADABLE: Type = t.named('Unreadable', enumOf([]));

/** In the registry's order. A `char` is its code point. */
const PRIMITIVES: readonly Type[] = [
  ...[t.bool, t.named('char', t.u32), t.text],
  ...[t.u8, t.u16, t.u32, t.u64, t.u128, t.u256],
  ...[t.i8, t.i16, t.i32, t.i64, t.i128, t.i256],
];
const U8 = PRIMITIVES.indexOf(t.u8);

const BOUNDED = /::(Weak)?Bounded(Vec|BTreeSet|BTreeMap)$/;
const OPAQUE = /::Wrapper(Keep)?Opaque$/;
const ACCOUNT = /::AccountId(20|32)$/;

/** A longer chain of types is built in steps, to spare the stack. */
const MAX_BUILD_DEPTH = 200;
const MAX_WRAPPERS = 32;
/** A value that takes no bytes may have this many parts. The input's size does not bound the work of reading them. */
const MAX_EMPTY_PARTS = 256;

export interface RegistryOptions {
  /** The key of `System.Account`. */
  account: number | undefined;
  /** Whether sets and maps are known to be sorted as our order keys are. */
  hasOwnOrder: boolean;
}

export class RegistryTypes {
  readonly #registry: Registry;
  readonly #options: RegistryOptions;
  readonly #types = new Map<number, Type>();
  readonly #emptyParts = new Map<number, number>();
  #depth = 0;

  constructor(registry: Registry, options: RegistryOptions) {
    this.#registry = registry;
    this.#options = options;
  }

  get(id: number | undefined): Type {
    const entry = this.#registry.get(id);
    if (id === undefined || !entry) return UNREADABLE;
    const known = this.#types.get(id);
    if (known) return known;
    // While the type is being built, its parts find this stand-in if they refer back to the type.
    const standIn = t.lazy(() => this.get(id));
    if (this.#depth === MAX_BUILD_DEPTH) return standIn;
    this.#types.set(id, standIn);
    this.#depth++;
    const isReadable = this.#unwrapped(id) && this.#countEmptyParts(id, entry.definition) <= MAX_EMPTY_PARTS;
    const type = isReadable ? this.#build(id, entry) : UNREADABLE;
    this.#depth--;
    this.#types.set(id, type);
    return type;
  }

  /** Looks through composites of one field to the entry inside. `undefined` if the composites never end. */
  #unwrapped(id: number, throughNamed = false): RegistryEntry | undefined {
    let entry = this.#registry.get(id);
    for (let steps = 0; steps < MAX_WRAPPERS; steps++) {
      const [only, another] = entry?.definition.kind === 'composite' ? entry.definition.fields : [];
      if (!only || another || (only.name && !throughNamed)) return entry;
      entry = this.#registry.get(only.type);
    }
    return undefined;
  }

  /** 0 for a type that takes bytes. */
  #countEmptyParts(id: number, definition: Definition): number {
    const partsOf = (part: number): number => {
      this.get(part);
      return this.#emptyParts.get(part) ?? 0;
    };
    let count = 0;
    if (definition.kind === 'array') {
      const each = partsOf(definition.of);
      if (each || definition.length === 0) count = 1 + each * definition.length;
    } else if (definition.kind === 'tuple' || definition.kind === 'composite') {
      const ids = definition.kind === 'tuple' ? definition.items : definition.fields.map((field) => field.type);
      const counts = ids.map(partsOf);
      if (counts.every(Boolean)) count = counts.reduce((sum, each) => sum + each, 1);
    } else if (definition.kind === 'compact') count = partsOf(definition.of);
    this.#emptyParts.set(id, count);
    return count;
  }

  #build(id: number, entry: RegistryEntry): Type {
    const { path, definition } = entry;
    const named = (type: Type): Type => (path ? t.named(path, type) : type);
    const account = id === this.#options.account || ACCOUNT.test(path) ? this.#account(id) : undefined;
    if (account) return named(account);
    switch (definition.kind) {
      case 'composite': {
        if (path === 'primitive_types::U256') return t.u256;
        if (OPAQUE.test(path)) return named(t.bytes());
        const inner = this.#payload(definition.fields) ?? t.struct({});
        return BOUNDED.test(path) ? inner : (this.#collection(path, inner) ?? named(inner));
      }
      case 'variant':
        return (path === 'Option' && this.#option(definition.variants)) || named(this.#enum(definition.variants));
      case 'sequence':
        return this.#isByte(definition.of) ? t.bytes() : t.sequence(this.get(definition.of));
      case 'array': {
        const { of, length } = definition;
        return this.#isByte(of) ? t.fixedBytes(length) : { shape: { kind: 'sequence', of: this.get(of), length } };
      }
      case 'tuple':
        return { shape: { kind: 'tuple', items: definition.items.map((item) => this.get(item)) } };
      case 'primitive':
        return PRIMITIVES[definition.index] ?? UNREADABLE;
      case 'compact': {
        if (this.#emptyParts.get(definition.of)) return t.unit;
        const shape = this.#primitive(definition.of)?.shape;
        return shape?.kind === 'integer' && !shape.signed ? { shape: { kind: 'compact', of: shape } } : UNREADABLE;
      }
      case 'bits': {
        const store = this.#primitive(definition.store)?.shape;
        const isMsbFirst = this.#registry.get(definition.order)?.path.endsWith('Msb0') ?? false;
        return store?.kind === 'integer' ? { shape: { kind: 'bits', wordBytes: store.bytes, isMsbFirst } } : UNREADABLE;
      }
    }
  }

  #isByte(id: number): boolean {
    const definition = this.#registry.get(id)?.definition;
    return definition?.kind === 'primitive' && definition.index === U8;
  }

  #primitive(id: number): Type | undefined {
    const definition = this.#unwrapped(id, true)?.definition;
    return definition?.kind === 'primitive' ? PRIMITIVES[definition.index] : undefined;
  }

  #account(id: number): Type | undefined {
    const definition = this.#unwrapped(id, true)?.definition;
    if (definition?.kind !== 'array' || !this.#isByte(definition.of)) return undefined;
    return { shape: { kind: 'fixed', length: definition.length, isAccount: true } };
  }

  #collection(path: string, list: Type): Type | undefined {
    const { shape } = list;
    if (path !== 'BTreeSet' && path !== 'BTreeMap') return undefined;
    const item = shape.kind === 'sequence' ? shape.of : shape.kind === 'bytes' ? t.u8 : undefined;
    if (!item) return undefined;
    if (!this.#options.hasOwnOrder) return { shape: { kind: 'sequence', of: item } };
    if (path === 'BTreeSet') return t.set(item);
    const [key, value] = item.shape.kind === 'tuple' ? item.shape.items : [];
    return key && value && t.map(key, value);
  }

  #option([none, some, another]: readonly RegistryVariant[]): Type | undefined {
    const [field] = some?.fields ?? [];
    const isPlain = none?.index === 0 && none.fields.length === 0 && some?.index === 1 && some.fields.length === 1;
    if (!isPlain || !field || another) return undefined;
    const inner = this.get(field.type);
    const isNested = this.#unwrapped(field.type)?.path === 'Option';
    return { shape: { kind: 'option', of: isNested ? t.struct({ Some: inner }) : inner } };
  }

  #enum(variants: readonly RegistryVariant[]): Type {
    const isUnique = (key: 'name' | 'index'): boolean => new Set(variants.map((v) => v[key])).size === variants.length;
    if (!isUnique('name') || !isUnique('index')) return UNREADABLE;
    return enumOf(
      variants.map(({ name, index, fields, docs }) => ({ name, index, payload: this.#payload(fields), docs })),
    );
  }

  #payload(fields: readonly RegistryField[]): Type | undefined {
    const types = fields.map(({ type, typeName }): Type => ({ ...this.get(type), typeName }));
    const names = new Set(fields.map(({ name }) => name));
    // A JavaScript object keeps its fields apart and in order only if their names are distinct and no numbers.
    const isStruct = names.size === fields.length && [...names].every((name) => name && !/^(\d|__proto__$)/.test(name));
    if (types.length === 0) return undefined;
    if (isStruct) return t.struct(Object.fromEntries(fields.map(({ name }, index) => [name, types[index]])));
    return types.length === 1 ? types[0] : { shape: { kind: 'tuple', items: types } };
  }
}
