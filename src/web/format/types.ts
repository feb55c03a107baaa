import type { MapInfo, TypeInfo, TypeTable } from '../../client/index.ts';
import { parseIndexName } from './index-name.ts';

/** A type of the node's table, with the types that it holds in place of their numbers. */
export interface ChainType extends TypeInfo<ChainType> {
  id: number;
}

export interface MapTypes {
  docs: string;
  keys: (ChainType | undefined)[];
  value: ChainType | undefined;
}

export function memberOf(type: ChainType | undefined, name: string): ChainType | undefined {
  if (type?.kind === 'option') return memberOf(type.of, name);
  if (name === '$variant') return type && { ...type, id: -1, members: type.members?.map(({ name }) => ({ name })) };
  return type?.kind === 'list' ? type.of : type?.members?.find((member) => member.name === name)?.type;
}

/** Follows field names, variant names and positions. */
export function typeAt(type: ChainType | undefined, path: readonly string[]): ChainType | undefined {
  return path.reduce(memberOf, type);
}

/** The head runtime's types. A value of an older runtime is shown by them as far as its names match. */
export class ChainTypes {
  readonly call: ChainType | undefined;
  readonly event: ChainType | undefined;
  readonly account: ChainType | undefined;
  readonly origin: ChainType | undefined;
  readonly #maps: ReadonlyMap<string, MapTypes>;
  readonly #palletDocs: ReadonlyMap<string, string>;

  constructor(table: TypeTable) {
    const types = table.types.map(({ of: _of, members: _members, ...own }, id): ChainType => ({ ...own, id }));
    const linked = (id: number | null | undefined): ChainType | undefined => types[id ?? -1];
    for (const type of types) {
      const info = table.types[type.id];
      type.of = linked(info?.of);
      type.members = info?.members?.map((member) => ({ ...member, type: linked(member.type) }));
    }
    [this.call, this.event, this.account, this.origin] = [table.call, table.event, table.account, table.origin].map(
      linked,
    );
    this.#maps = new Map(
      table.maps.map(({ name, docs, keys, value }) => [name, { docs, keys: keys.map(linked), value: linked(value) }]),
    );
    this.#palletDocs = new Map(table.pallets.map(({ name, docs }) => [name, docs]));
  }

  hasMap(name: string): boolean {
    return this.#maps.has(name);
  }

  /** Also for an index by value, whose key is its fields and then the map's other key parts. */
  map(name: MapInfo['name']): MapTypes {
    const { map, fields } = parseIndexName(name);
    const own = this.#maps.get(map) ?? { docs: '', keys: [], value: undefined };
    const typeOfField = (field: string): ChainType | undefined => {
      const [first, position, ...inner] = field.split('.');
      if (first === 'key' && position !== undefined) return typeAt(own.keys[Number(position)], inner);
      const path = field.split('.');
      const isWholeValue =
        first === 'value' &&
        !(own.value?.kind === 'option' ? own.value.of : own.value)?.members?.some(({ name }) => name === first);
      return typeAt(own.value, isWholeValue ? path.slice(1) : path);
    };
    const rest = own.keys.filter((_, position) => !fields.includes(`key.${position}`));
    return { ...own, keys: [...fields.map(typeOfField), ...rest] };
  }

  palletDocs(name: string): string {
    return this.#palletDocs.get(name) ?? '';
  }
}

/** The type of a call's `args` or an event's `fields`, where a lone field without a name is called `0`. */
export function fieldsType(outer: ChainType | undefined, pallet: string, name: string): ChainType | undefined {
  const payload = typeAt(outer, [pallet, name]);
  const isSpread = payload?.kind === 'tuple' || (payload?.kind === 'struct' && payload.name === '');
  if (!payload || isSpread) return payload;
  return { id: -1, kind: 'struct', name: '', members: [{ name: '0', type: payload }] };
}
