import { hash } from 'node:crypto';
import { blake2_128, blake2_256, keccak, twox64, twox128, twox256 } from '../../../../crypto/hash.ts';
import type { Environment, HostFunctions } from '../call.ts';
import type { Span } from '../memory.ts';

export function hashingFunctions(env: Environment): HostFunctions {
  const hashing = (hasher: (data: Uint8Array) => Uint8Array) => (span: Span) => {
    const data = env.memory.read(span);
    if (!env.standIn?.key.equals(data)) env.call();
    return env.memory.place(hasher(data));
  };
  return {
    hashing_blake2_128_version_1: hashing(blake2_128),
    hashing_blake2_256_version_1: hashing(blake2_256),
    hashing_keccak_256_version_1: hashing((data) => keccak(data, 256)),
    hashing_keccak_512_version_1: hashing((data) => keccak(data, 512)),
    hashing_sha2_256_version_1: hashing((data) => hash('sha256', data, 'buffer')),
    hashing_twox_64_version_1: hashing(twox64),
    hashing_twox_128_version_1: hashing(twox128),
    hashing_twox_256_version_1: hashing(twox256),
  };
}
