import { t } from '../codec/describe.ts';
import type { Value } from '../codec/type.ts';
import { type Hex, toHex } from '../crypto/bytes.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { TRANSACTION_VERSION } from './extrinsic.ts';
import { cowText } from './pallets/system.ts';

export const SPEC_NAME = 'espalier';
export const CODE_KEY: Hex = toHex(Buffer.from(':code'));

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

/** All that a chain keeps of a runtime that it has run. */
export interface RuntimeRecord {
  readonly version: RuntimeVersion;
  readonly metadata: Readonly<Record<14 | 15 | 16, Hex>>;
}

export function runtimeVersion(specVersion: number, apis: RuntimeVersion['apis']): RuntimeVersion {
  return {
    spec_name: SPEC_NAME,
    impl_name: SPEC_NAME,
    authoring_version: 1,
    spec_version: specVersion,
    impl_version: 1,
    apis,
    transaction_version: TRANSACTION_VERSION,
    system_version: 1,
  };
}

/** Stands in `:code`, where Substrate keeps WebAssembly. Clients key their metadata caches by its hash. */
export function codeMarker(record: RuntimeRecord): Uint8Array {
  return Buffer.concat([Buffer.from(SPEC_NAME), blake2_256(Buffer.from(record.metadata[15]))]);
}
