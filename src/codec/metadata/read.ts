import { at } from '../../collections/search.ts';
import { CodecError } from '../type.ts';
import { MetadataReader, Registry, type RegistryEntry } from './registry.ts';

// Metadata of versions 14 to 16 in one form. Types are ids in the registry. The properties of each object literal below
// are in the order of the metadata's bytes, and must stay so.

const MAGIC = 'meta';
const MAX_WRAPPING_BYTES = 5;

const HASHER_NAMES = [
  'Blake2_128',
  'Blake2_256',
  'Blake2_128Concat',
  'Twox128',
  'Twox256',
  'Twox64Concat',
  'Identity',
] as const;

export type HasherName = (typeof HASHER_NAMES)[number];

export interface StorageEntry {
  name: string;
  /** None for a storage value. With several, `key` is a tuple. */
  hashers: HasherName[];
  key: number | undefined;
  value: number;
  /** What an absent entry reads as, unless it reads as `None`. */
  fallback: Uint8Array | undefined;
  docs(): string;
}

export interface PalletEntry {
  name: string;
  storage: { prefix: string; entries: StorageEntry[] } | undefined;
  calls: number | undefined;
  events: number | undefined;
  constants: { name: string; type: number; value: Uint8Array; docs(): string }[];
  errors: number | undefined;
  index: number;
  docs(): string;
}

export interface ExtensionEntry {
  name: string;
  extra: number;
  implicit: number;
}

export interface ExtrinsicEntry {
  versions: number[];
  address: number | undefined;
  call: number | undefined;
  signature: number | undefined;
  /** By the version of the list, which is 0 unless a general transaction names another. */
  extensions: ReadonlyMap<number, ExtensionEntry[]>;
}

export interface MethodEntry {
  name: string;
  inputs: { name: string; type: number }[];
  output: number;
}

export interface Metadata {
  version: number;
  registry: Registry;
  pallets: PalletEntry[];
  extrinsic: ExtrinsicEntry;
  /** These three came with version 15. */
  apis: { name: string; methods: MethodEntry[] }[];
  outerEnums: { call: number; event: number } | undefined;
  custom: ReadonlyMap<string, Uint8Array>;
}

/** Stands for metadata that cannot be read. */
export const NO_METADATA: Metadata = {
  version: 0,
  registry: new Registry(),
  pallets: [],
  extrinsic: { versions: [], address: undefined, call: undefined, signature: undefined, extensions: new Map() },
  apis: [],
  outerEnums: undefined,
  custom: new Map(),
};

class VersionedReader extends MetadataReader {
  version = 0;

  sized(): Uint8Array {
    return this.take(this.length());
  }

  /** Version 16 says of most items whether they are deprecated. */
  skipDeprecation(): void {
    if (this.version < 16 || this.tag(3) < 2) return;
    this.text();
    this.option(() => this.text());
  }
}

function readStorageEntry(reader: VersionedReader): StorageEntry {
  const [name, hasDefault, isMap] = [reader.text(), reader.tag(2) === 1, reader.tag(2) === 1];
  const hashers = isMap ? reader.list(() => at(HASHER_NAMES, reader.tag(HASHER_NAMES.length))) : [];
  const key = isMap ? reader.length() : undefined;
  const [value, fallback, docs] = [reader.length(), reader.sized(), reader.docs()];
  reader.skipDeprecation();
  return { name, hashers, key, value, fallback: hasDefault ? fallback : undefined, docs };
}

function readEnumId(reader: VersionedReader): number | undefined {
  return reader.option(() => {
    const id = reader.length();
    if (reader.version >= 16) reader.list(() => [reader.byte(), reader.skipDeprecation()]);
    return id;
  });
}

function readMethod(reader: VersionedReader): MethodEntry {
  const name = reader.text();
  const inputs = reader.list(() => ({ name: reader.text(), type: reader.length() }));
  const output = reader.length();
  reader.docs();
  reader.skipDeprecation();
  return { name, inputs, output };
}

function readPallet(reader: VersionedReader): PalletEntry {
  const pallet = {
    name: reader.text(),
    storage: reader.option(() => ({ prefix: reader.text(), entries: reader.list(() => readStorageEntry(reader)) })),
    calls: readEnumId(reader),
    events: readEnumId(reader),
    constants: reader.list(() => {
      const constant = { name: reader.text(), type: reader.length(), value: reader.sized(), docs: reader.docs() };
      reader.skipDeprecation();
      return constant;
    }),
    errors: readEnumId(reader),
  };
  if (reader.version >= 16) {
    // Associated types, then view functions.
    reader.list(() => [reader.text(), reader.length(), reader.docs()]);
    reader.list(() => [reader.skip(32), readMethod(reader)]);
  }
  const index = reader.byte();
  const docs = reader.version >= 15 ? reader.docs() : () => '';
  reader.skipDeprecation();
  return { ...pallet, index, docs };
}

/** Version 14 names the address, call and signature as parameters of the extrinsic's type, which a chain may wrap. */
function extrinsicParams(registry: Registry, id: number): RegistryEntry['params'] | undefined {
  const outer = registry.get(id);
  const [inner] = outer?.definition.kind === 'composite' ? outer.definition.fields : [];
  return [outer, registry.get(inner?.type)].find((entry) => entry?.params.has('Address'))?.params;
}

function readExtrinsicEntry(reader: VersionedReader, registry: Registry): ExtrinsicEntry {
  const readExtensions = (): ExtensionEntry[] =>
    reader.list(() => ({ name: reader.text(), extra: reader.length(), implicit: reader.length() }));
  if (reader.version === 14) {
    const params = extrinsicParams(registry, reader.length());
    const [address, call, signature] = ['Address', 'Call', 'Signature'].map((name) => params?.get(name));
    return { versions: [reader.byte()], address, call, signature, extensions: new Map([[0, readExtensions()]]) };
  }
  const versions = reader.version === 15 ? [reader.byte()] : [...reader.sized()];
  const types = { versions, address: reader.length(), call: reader.length(), signature: reader.length() };
  if (reader.version === 15) {
    reader.length();
    return { ...types, extensions: new Map([[0, readExtensions()]]) };
  }
  const lists = reader.list(() => [reader.byte(), reader.list(() => reader.length())] as const);
  const all = readExtensions();
  const extensionAt = (index: number): ExtensionEntry => {
    const extension = all[index];
    if (!extension) throw new CodecError(`there is no transaction extension ${index}`);
    return extension;
  };
  return { ...types, extensions: new Map(lists.map(([version, indices]) => [version, indices.map(extensionAt)])) };
}

/** The bytes may still have the option's tag and the length of a runtime's answer. Throws a `CodecError`. */
export function readMetadata(bytes: Uint8Array): Metadata {
  const reader = new VersionedReader(bytes);
  const start = reader.bytes.subarray(0, MAX_WRAPPING_BYTES + MAGIC.length).indexOf(MAGIC);
  if (start < 0) throw new CodecError(`it does not begin with "${MAGIC}"`);
  reader.skip(start + MAGIC.length);
  const version = reader.byte();
  if (version < 14 || version > 16) throw new CodecError(`its version is ${version}, and 14 to 16 can be read`);
  reader.version = version;
  const registry = new Registry(reader);
  const pallets = reader.list(() => readPallet(reader));
  const common = { ...NO_METADATA, version, registry, pallets, extrinsic: readExtrinsicEntry(reader, registry) };
  // The type of the runtime itself.
  if (version < 16) reader.length();
  if (version === 14) return common;
  const apis = reader.list(() => {
    const api = { name: reader.text(), methods: reader.list(() => readMethod(reader)) };
    reader.docs();
    if (version >= 16) reader.length();
    reader.skipDeprecation();
    return api;
  });
  const outerEnums = { call: reader.length(), event: reader.length(), error: reader.length() };
  const custom = reader.list(() => ({ name: reader.text(), type: reader.length(), value: reader.sized() }));
  return { ...common, apis, outerEnums, custom: new Map(custom.map(({ name, value }) => [name, value])) };
}
