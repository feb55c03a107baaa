import { blake2_256 } from '../../crypto/hash.ts';
import type { RuntimeRecord, RuntimeVersion } from '../../primitives/version.ts';
import { TRANSACTION_VERSION } from './extrinsic.ts';

export const SPEC_NAME = 'espalier';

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
