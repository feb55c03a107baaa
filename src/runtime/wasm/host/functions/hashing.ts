import { hash } from 'node:crypto';
import { blake2Into, type HashInto, keccakInto, twoxInto } from '../../../../crypto/hash.ts';
import type { Environment, HostFunctions } from '../call.ts';
import type { Span } from '../memory.ts';

const sha256Into: HashInto = (bytes, start, end, target, at) =>
  target.set(hash('sha256', bytes.subarray(start, end), 'buffer'), at);

export function hashingFunctions(env: Environment): HostFunctions {
  const hashing = (hashInto: HashInto, length: number) => (span: Span) => {
    const { standIn } = env;
    if (standIn && !standIn.key.equals(env.memory.read(span))) env.call();
    else if (standIn?.signer.length === length && hashInto === blake2Into) return env.memory.place(standIn.signer);
    return env.memory.placeHash(span, hashInto, length);
  };
  return {
    hashing_blake2_128_version_1: hashing(blake2Into, 16),
    hashing_blake2_256_version_1: hashing(blake2Into, 32),
    hashing_keccak_256_version_1: hashing(keccakInto, 32),
    hashing_keccak_512_version_1: hashing(keccakInto, 64),
    hashing_sha2_256_version_1: hashing(sha256Into, 32),
    hashing_twox_64_version_1: hashing(twoxInto, 8),
    hashing_twox_128_version_1: hashing(twoxInto, 16),
    hashing_twox_256_version_1: hashing(twoxInto, 32),
  };
}
