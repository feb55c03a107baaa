import { Reader } from '../scale/reader.ts';
import { CodecError } from '../type.ts';

// The metadata's registry of types, as scale-info writes it. The registry is most of the metadata, and a start needs
// few of its entries. So one pass checks the form and notes where each entry lies, and `get` parses an entry on demand.

export interface RegistryField {
  name: string | undefined;
  type: number;
  /** As the runtime's source spells it: `T::Balance`. */
  typeName: string | undefined;
}

export interface RegistryVariant {
  name: string;
  fields: RegistryField[];
  index: number;
  docs: string;
}

export type Definition =
  | { kind: 'composite'; fields: RegistryField[] }
  | { kind: 'variant'; variants: RegistryVariant[] }
  | { kind: 'sequence' | 'compact'; of: number }
  | { kind: 'array'; of: number; length: number }
  | { kind: 'tuple'; items: number[] }
  | { kind: 'primitive'; index: number }
  | { kind: 'bits'; store: number; order: number };

export interface RegistryEntry {
  path: string;
  params: ReadonlyMap<string, number | undefined>;
  definition: Definition;
}

/** Reads the few forms that metadata is made of. While `isSkimming`, texts are passed over and read as empty. */
export class MetadataReader extends Reader {
  isSkimming = false;

  text(): string {
    const start = this.skip(this.length());
    return this.isSkimming ? '' : this.bytes.toString('utf8', start, this.position);
  }

  /** Every item takes a byte at least, so a false length meets the end of the bytes. */
  list<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let left = this.length(); left > 0; left--) items.push(item());
    return items;
  }

  option<T>(some: () => T): T | undefined {
    return this.tag(2) === 1 ? some() : undefined;
  }

  tag(count: number): number {
    const tag = this.byte();
    if (tag >= count) throw new CodecError(`no variant has the index ${tag}`);
    return tag;
  }

  /** Passes over lines of docs, and gives the function that reads them. */
  docs(): () => string {
    const { bytes, position } = this;
    for (let left = this.length(); left > 0; left--) this.skip(this.length());
    return () => {
      const reader = new MetadataReader(bytes, position);
      return reader.list(() => reader.text()).join('\n');
    };
  }
}

function readFields(reader: MetadataReader): RegistryField[] {
  const text = (): string => reader.text();
  return reader.list(() => {
    const field = { name: reader.option(text), type: reader.length(), typeName: reader.option(text) };
    reader.docs();
    return field;
  });
}

function readVariant(reader: MetadataReader): RegistryVariant {
  const [name, fields, index, docs] = [reader.text(), readFields(reader), reader.byte(), reader.docs()];
  return { name, fields, index, docs: reader.isSkimming ? '' : docs() };
}

function readDefinition(reader: MetadataReader): Definition {
  switch (reader.tag(8)) {
    case 0:
      return { kind: 'composite', fields: readFields(reader) };
    case 1:
      return { kind: 'variant', variants: reader.list(() => readVariant(reader)) };
    case 2:
      return { kind: 'sequence', of: reader.length() };
    case 3:
      return { kind: 'array', length: reader.unsigned(4), of: reader.length() };
    case 4:
      return { kind: 'tuple', items: reader.list(() => reader.length()) };
    case 5:
      return { kind: 'primitive', index: reader.byte() };
    case 6:
      return { kind: 'compact', of: reader.length() };
    default:
      return { kind: 'bits', store: reader.length(), order: reader.length() };
  }
}

function readPath(reader: MetadataReader): string {
  return reader.list(() => reader.text()).join('::');
}

function readEntry(reader: MetadataReader): RegistryEntry {
  const path = readPath(reader);
  const params = new Map(reader.list(() => [reader.text(), reader.option(() => reader.length())] as const));
  const definition = readDefinition(reader);
  reader.docs();
  return { path, params, definition };
}

export class Registry {
  readonly #bytes: Uint8Array;
  readonly #positions = new Map<number, number>();
  readonly #entries = new Map<number, RegistryEntry>();

  /** Moves the reader past the registry. Without a reader, the registry is empty. */
  constructor(reader = new MetadataReader(Uint8Array.of(0))) {
    this.#bytes = reader.bytes;
    reader.isSkimming = true;
    for (let left = reader.length(); left > 0; left--) {
      this.#positions.set(reader.length(), reader.position);
      readEntry(reader);
    }
    reader.isSkimming = false;
  }

  get ids(): number[] {
    return [...this.#positions.keys()];
  }

  get(id: number | undefined): RegistryEntry | undefined {
    const position = id === undefined ? undefined : this.#positions.get(id);
    if (id === undefined || position === undefined) return undefined;
    const entry = this.#entries.get(id) ?? readEntry(new MetadataReader(this.#bytes, position));
    this.#entries.set(id, entry);
    return entry;
  }

  /** The id of the first type whose path matches. */
  find(path: RegExp): number | undefined {
    for (const [id, position] of this.#positions) {
      if (path.test(readPath(new MetadataReader(this.#bytes, position)))) return id;
    }
    return undefined;
  }
}
