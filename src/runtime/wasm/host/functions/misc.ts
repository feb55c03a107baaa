import { toByteString } from '../../../../base/bytes.ts';
import { encode } from '../../../../codec/scale/scale.ts';
import { runtimeVersionType } from '../../../../primitives/version.ts';
import type { Environment, HostFunctions } from '../call.ts';
import type { Span } from '../memory.ts';

/** The largest u64, which says that no proof is being recorded. */
const PROOF_NOT_RECORDED = -1n;

/** For what a block asks of databases that this node does not keep. No state root depends on them. */
function ignore(): void {}

export function miscFunctions(env: Environment): HostFunctions {
  return {
    allocator_malloc_version_1: (size: number) => env.memory.malloc(size >>> 0),
    allocator_free_version_1: (address: number) => env.memory.free(address >>> 0),
    misc_runtime_version_version_1(code: Span) {
      env.call().checkDeadline();
      const version = env.host.versionOf(env.memory.read(code));
      return env.memory.writeOption(version && toByteString(encode(runtimeVersionType, version)));
    },
    storage_proof_size_storage_proof_size_version_1: () => PROOF_NOT_RECORDED,
    offchain_index_set_version_1: ignore,
    offchain_index_clear_version_1: ignore,
    transaction_index_index_version_1: ignore,
    transaction_index_renew_version_1: ignore,
  };
}
