import { itemType } from '../codec/keys/order-key.ts';
import type { Schema } from '../codec/metadata/schema.ts';
import { type Field, type Shape, shapeOf, type Type } from '../codec/type.ts';
import { typeName } from '../codec/type-name.ts';
import { type Keeper, keeperOf, mapHoldsAmounts, namesAmount } from './native-amounts.ts';

// A runtime's types in the terms of the JSON that the node writes, so that a page can show any value and make a form
// for any call without reading SCALE. Types refer to each other by their positions in one list:
//
//   0  {kind: 'struct', name: 'AccountData', members: [{name: 'free', type: 1}, {name: 'flags', type: 2}]}
//   1  {kind: 'integer', name: 'u128', isAmount: true}
//   2  {kind: 'integer', name: 'ExtraFlags'}
//
// So one type of the metadata can stand in the list twice: as an amount of the chain's token, and as a plain number.

export const TYPE_KINDS = [
  ...(['bool', 'integer', 'text', 'bytes', 'bits', 'account'] as const),
  ...(['option', 'list', 'tuple', 'struct', 'enum'] as const),
];

export interface TypeInfo {
  kind: (typeof TYPE_KINDS)[number];
  name: string;
  isAmount?: boolean;
  length?: number;
  of?: number;
  members?: { name: string; type?: number; docs?: string }[];
}

/** What a type's surroundings say of the numbers in it. */
interface Scope {
  crate: string;
  isAmount: boolean;
  keeper: Keeper;
}

const OUTSIDE: Scope = { crate: '', isAmount: false, keeper: undefined };

function resolved(type: Type): Type {
  return type.shape.kind === 'lazy' ? resolved(type.shape.resolve()) : type;
}

function fieldOf(type: Type | undefined, name: string): Type | undefined {
  const shape = type && shapeOf(type);
  return shape?.kind === 'struct' ? shape.fields.find((field) => field[0] === name)?.[1] : undefined;
}

function widthOf(type: Type | undefined): number | undefined {
  const shape = type && shapeOf(type);
  if (shape?.kind === 'compact') return shape.of.bytes;
  return shape?.kind === 'integer' ? shape.bytes : undefined;
}

export class TypeTable {
  /** The codec's type at each position. */
  readonly types: Type[] = [];
  readonly json: object;
  readonly #schema: Schema;
  readonly #scopes: Scope[] = [];
  readonly #ids = new Map<Shape, Map<string, number>>();
  readonly #balanceWidth: number;

  constructor(schema: Schema) {
    this.#schema = schema;
    this.#balanceWidth = widthOf(fieldOf(fieldOf(schema.map('System.Account')?.value, 'data'), 'free')) ?? 16;
    const roots = {
      call: this.#idOf(schema.call, OUTSIDE),
      event: this.#idOf(schema.event, OUTSIDE),
      account: this.#idOf(schema.account, OUTSIDE),
      origin: schema.origin ? this.#idOf(schema.origin, OUTSIDE) : null,
      pallets: schema.pallets.map(({ name, docs }) => ({ name, docs: docs() })),
      maps: schema.maps.map((map) => {
        const scope = { ...OUTSIDE, keeper: this.#keeperOf(map.pallet) };
        return {
          name: map.name,
          docs: schema.docs(map),
          keys: map.keys.map((part) => this.#idOf(part.type, scope)),
          value: this.#idOf(map.value, { ...scope, isAmount: mapHoldsAmounts(map.name) }),
        };
      }),
    };
    // Describing a type lists those that it holds, so this walks them all without recursion.
    const types: TypeInfo[] = [];
    for (const [id, type] of this.types.entries()) types.push(this.#describe(type, this.#scopes[id] ?? OUTSIDE));
    this.json = { ...roots, types };
  }

  #keeperOf(pallet: string): Keeper {
    return keeperOf(pallet, this.#schema.typeAt(this.#schema.pallet(pallet)?.events));
  }

  #idOf(given: Type, outer: Scope): number {
    const type = resolved(given);
    const { kind } = shapeOf(type);
    // A type with a path of its own names its fields' types anew.
    const isAmount = outer.isAmount && kind !== 'struct' && kind !== 'enum';
    const isLeaf = widthOf(type) !== undefined || ['bool', 'text', 'bytes', 'fixed'].includes(kind);
    const crate = type.path?.split('::')[0] ?? outer.crate;
    const scope = isLeaf ? { ...OUTSIDE, isAmount } : { crate, isAmount, keeper: outer.keeper };
    const key = `${type.path} ${scope.crate} ${isAmount} ${scope.keeper}`;
    const ids = this.#ids.get(type.shape) ?? new Map<string, number>();
    if (!ids.has(key)) {
      this.#ids.set(type.shape, ids.set(key, this.types.push(type) - 1));
      this.#scopes.push(scope);
    }
    return ids.get(key) ?? 0;
  }

  #fieldId(field: Type, siblings: readonly Field[], scope: Scope): number {
    const isAmount = namesAmount(field.typeName ?? '', scope.crate, siblings, scope.keeper);
    return this.#idOf(field, { ...scope, isAmount });
  }

  #describe(type: Type, scope: Scope): TypeInfo {
    const shape = shapeOf(type);
    const name = !type.path && (shape.kind === 'struct' || shape.kind === 'enum') ? '' : typeName(type);
    switch (shape.kind) {
      case 'bool':
      case 'text':
      case 'bytes':
      case 'bits':
        return { kind: shape.kind, name };
      case 'integer':
      case 'compact':
        return {
          kind: 'integer',
          name,
          isAmount: (scope.isAmount && widthOf(type) === this.#balanceWidth) || undefined,
        };
      case 'fixed':
        return { kind: shape.isAccount ? 'account' : 'bytes', name, length: shape.length };
      case 'option':
        return { kind: 'option', name, of: this.#idOf(shape.of, scope) };
      case 'struct': {
        const { fields } = shape;
        const members = fields.map(([name, field]) => ({ name, type: this.#fieldId(field, fields, scope) }));
        return { kind: 'struct', name, members };
      }
      case 'tuple':
        return { kind: 'tuple', name, members: this.#items(shape.items, scope) };
      case 'enum': {
        const isOuter = /::(Runtime)?(Call|Event)$/.test(type.path ?? '') && !type.path?.includes('::pallet::');
        const members = Array.from(shape.byName.values(), ({ name, payload, docs }) => ({
          name,
          type: payload && this.#fieldId(payload, [], isOuter ? { ...scope, keeper: this.#keeperOf(name) } : scope),
          docs: docs || undefined,
        }));
        return { kind: 'enum', name, members };
      }
      default: {
        const length = shape.kind === 'sequence' ? shape.length : undefined;
        return { kind: 'list', name, length, of: this.#idOf(itemType(shape), scope) };
      }
    }
  }

  /** A tuple is either a variant's unnamed fields, or one field whose name covers all its items. */
  #items(items: readonly Type[], scope: Scope): TypeInfo['members'] {
    const siblings = items.map((item): Field => [item.typeName ?? '', item]);
    const isAmount = scope.isAmount && items.filter((item) => widthOf(item) === this.#balanceWidth).length < 2;
    return items.map((item, index) => ({
      name: String(index),
      type: item.typeName ? this.#fieldId(item, siblings, scope) : this.#idOf(item, { ...scope, isAmount }),
    }));
  }
}

const tables = new WeakMap<Schema, TypeTable>();

export function typeTableOf(schema: Schema): TypeTable {
  const table = tables.get(schema) ?? new TypeTable(schema);
  tables.set(schema, table);
  return table;
}
