import { type Hex, toHex } from '../base/bytes.ts';
import { t } from '../codec/describe.ts';
import { Schema } from '../codec/metadata/schema.ts';
import type { Value } from '../codec/type.ts';
import { blake2_64 } from '../crypto/hash.ts';

export const cowText = t.named('Cow', t.text, { T: t.text });

const apisType = t.sequence(t.tuple(t.fixedBytes(8), t.u32));

export const runtimeVersionType = t.named(
  'sp_version::RuntimeVersion',
  t.struct({
    spec_name: cowText,
    impl_name: cowText,
    authoring_version: t.u32,
    spec_version: t.u32,
    impl_version: t.u32,
    apis: t.named('Cow', apisType, { T: apisType }),
    transaction_version: t.u32,
    system_version: t.u8,
  }),
);

export type RuntimeVersion = Value<typeof runtimeVersionType>;

/** How the runtime stores long values in the trie. System versions past 1 change other things. */
export function stateVersionOf({ system_version }: RuntimeVersion): 0 | 1 {
  return system_version === 0 ? 0 : 1;
}

/** All that a chain keeps of a runtime that it has run. */
export interface RuntimeRecord {
  /** BLAKE2-256 of `:code`. The built-in runtime has none: it is known by its spec version. */
  readonly codeHash?: Hex;
  readonly version: RuntimeVersion;
  /** `0x` for a version that was not kept. Under 14 stands what `Metadata_metadata` gives, which may be older. */
  readonly metadata: Readonly<Record<14 | 15 | 16, Hex>>;
}

export interface KnownRuntime extends RuntimeRecord {
  readonly schema: Schema;
}

export function withSchema(record: RuntimeRecord): KnownRuntime {
  const { metadata } = record;
  return { ...record, schema: new Schema([metadata[15], metadata[16]].find((kept) => kept !== '0x') ?? metadata[14]) };
}

const apiIds = new Map<string, Hex>();

/** The version at which a runtime has an API, such as `Core`; 0 if the runtime lacks that API. */
export function apiVersion({ apis }: RuntimeVersion, name: string): number {
  const id = apiIds.get(name) ?? toHex(blake2_64(Buffer.from(name)));
  apiIds.set(name, id);
  return apis.find(([known]) => known === id)?.[1] ?? 0;
}
