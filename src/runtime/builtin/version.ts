import type { RuntimeVersion } from '../../primitives/version.ts';
import { TRANSACTION_VERSION } from './transactions/extrinsic.ts';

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
