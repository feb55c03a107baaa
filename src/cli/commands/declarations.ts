import { escapeHidden } from '../../base/text.ts';
import type { KeyPart } from '../../codec/keys/layout.ts';
import { itemType } from '../../codec/keys/order-key.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { fieldsType, kindsIn } from '../../codec/named.ts';
import { type Field, type Shape, shapeOf, type Type, type Variant } from '../../codec/type.ts';

// A runtime's maps, events and calls as TypeScript, in the terms of the JSON that the node writes. Whoever made the
// chain wrote its names and docs, so a name is always quoted or reduced to letters, and docs cannot leave their comment.

/** A deeper type gets an alias even if it has no name, since it may hold itself. */
const MAX_INLINE_DEPTH = 3;

const PREAMBLE = `// Written by \`espalier types\`, for \`EspalierClient<Chain>\`. Write it again after a runtime upgrade.

/** An integer of more than 32 bits. */
export type Decimal = \`\${bigint}\`;
export type Hex = \`0x\${string}\`;
/** A key part that is listed by its hash. The member is never set: it tells the compiler what a request may give. */
export type Hashed<Preimage> = Hex & { readonly '~preimage': Preimage };

type EventMap<Event, Indexed = Event, Account extends unknown[] = []> = {
  key: [...account: Account, block: number, index: number];
  value: Event & { extrinsic: number | null; timestamp: number | null };
  indexed: Indexed & { extrinsic: number | null; timestamp: Decimal | null };
};
type CallMap<Args, Call = { args: Args; signer: string | null; hash: Hex; success: boolean | null }> = {
  key: [block: number, extrinsic: number, position: number];
  value: Call & { timestamp: number | null };
  indexed: Call & { timestamp: Decimal | null };
};
type EventName = { pallet: string; name: string };
`;
const OWN_NAMES = ['Chain', 'Maps', 'Events', 'Decimal', 'Hex', 'Hashed', 'EventMap', 'CallMap', 'EventName'];

function quoted(text: string): string {
  return escapeHidden(JSON.stringify(text));
}

/** A member of an interface. An `@` in its docs could begin a directive to the compiler. */
function member(name: string, type: string, docs = ''): string {
  const text = escapeHidden(docs.replace(/[\s\p{Cc}]+/gu, ' ').trim()).replace(/@|(?<=\*)\//g, '\\$&');
  return `${text && `  /** ${text} */\n`}  ${quoted(name)}: ${type};\n`;
}

function pathOf({ path, shape }: Type): string | undefined {
  return path ?? (shape.kind === 'lazy' ? pathOf(shape.resolve()) : undefined);
}

class TypeWriter {
  readonly #aliases = new Map<Shape, { name: string; type: Type }>();
  readonly #taken = new Set(OWN_NAMES);

  text(type: Type, depth = 0): string {
    const shape = shapeOf(type);
    const isLeaf = ['bool', 'integer', 'compact', 'text', 'bits', 'bytes', 'fixed'].includes(shape.kind);
    if (isLeaf || (!pathOf(type) && depth <= MAX_INLINE_DEPTH)) return this.#spelledOut(type, depth);
    const alias = this.#aliases.get(shape) ?? { name: this.#newName(pathOf(type) ?? ''), type };
    this.#aliases.set(shape, alias);
    return alias.name;
  }

  keyPart({ type, opaque }: KeyPart): string {
    return opaque ? `Hashed<${this.text(opaque.preimage)}>` : this.text(type);
  }

  /** Of an event or a call, where fields without names go by their positions. */
  fields(variant: Variant): string {
    const shape = shapeOf(fieldsType(variant));
    const items = shape.kind === 'tuple' ? shape.items : [];
    return this.#struct(shape.kind === 'struct' ? shape.fields : items.map((item, at) => [String(at), item]), 0);
  }

  /** Spelling out one alias may add others, which the loop then reaches. */
  *aliases(): Generator<string> {
    for (const { name, type } of this.#aliases.values()) yield `export type ${name} = ${this.#spelledOut(type, 0)};\n`;
  }

  /** It begins with a capital, so it is no keyword. */
  #newName(path: string): string {
    const word = path.slice(path.lastIndexOf(':') + 1).replace(/\W/g, '');
    const base = /^[A-Z]/.test(word) ? word : `Type${word}`;
    let name = base;
    for (let count = 2; this.#taken.has(name); count++) name = `${base}_${count}`;
    this.#taken.add(name);
    return name;
  }

  #struct(fields: readonly Field[], depth: number): string {
    return `{ ${fields.map(([name, field]) => `${quoted(name)}: ${this.text(field, depth + 1)}; `).join('')}}`;
  }

  #variant({ name, payload }: Variant, depth: number): string {
    const shape = payload && shapeOf(payload);
    const isBare = !payload || (shape?.kind === 'tuple' && shape.items.length === 0);
    return isBare ? quoted(name) : this.#struct([[name, payload]], depth);
  }

  #spelledOut(type: Type, depth: number): string {
    const shape = shapeOf(type);
    const inner = (each: Type): string => this.text(each, depth + 1);
    switch (shape.kind) {
      case 'bool':
        return 'boolean';
      case 'integer':
      case 'compact':
        return (shape.kind === 'compact' ? shape.of : shape).bytes > 4 ? 'Decimal' : 'number';
      case 'text':
      case 'bits':
        return 'string';
      case 'bytes':
        return 'Hex';
      case 'fixed':
        return shape.isAccount ? 'string' : 'Hex';
      case 'option':
        return `${inner(shape.of)} | null`;
      case 'tuple':
        return `[${shape.items.map(inner).join(', ')}]`;
      case 'struct':
        return this.#struct(shape.fields, depth);
      case 'enum':
        return Array.from(shape.byName.values(), (variant) => this.#variant(variant, depth)).join(' | ') || 'never';
      default:
        return `${inner(itemType(shape)).replace(/^.* .*$/s, '($&)')}[]`;
    }
  }
}

/** The text of a module that holds only types and imports nothing, so it serves as a `.ts` or a `.d.ts` file. */
export function declarationsOf(schema: Schema): string {
  const writer = new TypeWriter();
  const [events, calls] = [kindsIn(schema.event), kindsIn(schema.call)];
  const eventTypes = events.map(({ pallet, variant, name: kind }) =>
    member(
      kind,
      `{ pallet: ${quoted(pallet)}; name: ${quoted(variant.name)}; fields: ${writer.fields(variant)} }`,
      variant.docs,
    ),
  );
  const maps = [
    ...schema.maps.map((map) => {
      const key = map.keys.map((part) => writer.keyPart(part)).join(', ');
      return member(map.name, `{ key: [${key}]; value: ${writer.text(map.value)} }`, schema.docs(map));
    }),
    member('Events', "EventMap<Chain['event'], EventName>"),
    member('AccountEvents', "EventMap<Chain['event'], EventName, [account: string]>"),
    ...events.map(({ name: kind }) => member(`Events.${kind}`, `EventMap<Events[${quoted(kind)}]>`)),
    ...calls.map(({ name: kind, variant }) => member(`Calls.${kind}`, `CallMap<${writer.fields(variant)}>`)),
  ];
  return [
    PREAMBLE,
    'export interface Chain {\n  maps: Maps;\n  event: Events[keyof Events];\n}\n',
    `export interface Maps {\n${maps.join('')}}\n`,
    `export interface Events {\n${eventTypes.join('')}}\n`,
    [...writer.aliases()].join(''),
  ].join('\n');
}
