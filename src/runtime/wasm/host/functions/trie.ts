import { fromByteString, fromHex, type Hex, toByteString, toHex } from '../../../../base/bytes.ts';
import { Reader } from '../../../../codec/scale/reader.ts';
import { CodecError } from '../../../../codec/type.ts';
import { blake2_256, keccak } from '../../../../crypto/hash.ts';
import { provesEntry } from '../../../../store/trie/compact-proof.ts';
import { HASH_LENGTH, type StateVersion } from '../../../../store/trie/node.ts';
import { entriesRoot, orderedRoot } from '../../../../store/trie/root.ts';
import type { Environment, HostFunctions } from '../call.ts';
import { Trap } from '../errors.ts';
import type { Span } from '../memory.ts';

export function stateVersionFrom(version: number): StateVersion {
  if (version === 0 || version === 1) return version;
  throw new Trap(`the runtime asked for a root in state version ${version}; there are only 0 and 1`);
}

const keccak256 = (bytes: Uint8Array): Uint8Array => keccak(bytes, 256);

function readBytes(reader: Reader): Buffer {
  return reader.take(reader.length());
}

export function trieFunctions(env: Environment): HostFunctions {
  function readList<T>(span: Span, readItem: (reader: Reader) => T): T[] {
    env.call().checkDeadline();
    const reader = new Reader(env.memory.read(span));
    const items: T[] = [];
    try {
      for (let left = reader.length(); left > 0; left--) items.push(readItem(reader));
    } catch (error) {
      throw error instanceof CodecError
        ? new Trap(`the runtime gave a trie function a bad list: ${error.message}`)
        : error;
    }
    return items;
  }

  const placeRoot = (root: Hex): number => env.memory.place(fromHex(root));

  function rootOfEntries(span: Span, version: number): number {
    const entries = readList(span, (reader) => [toHex(readBytes(reader)), toByteString(readBytes(reader))] as const);
    return placeRoot(entriesRoot(entries, stateVersionFrom(version)));
  }

  const rootOfList = (span: Span, version: number): number =>
    placeRoot(orderedRoot(readList(span, readBytes), stateVersionFrom(version)));

  const verifyProof =
    (hashBytes: (bytes: Uint8Array) => Uint8Array) =>
    (root: number, proof: Span, key: Span, value: Span, version = 0): boolean =>
      provesEntry({
        root: toByteString(env.memory.at(root, HASH_LENGTH)),
        proof: readList(proof, (reader) => toByteString(readBytes(reader))),
        key: toHex(env.memory.read(key)),
        value: env.memory.readByteString(value),
        version: stateVersionFrom(version),
        hash: (bytes) => toByteString(hashBytes(fromByteString(bytes))),
      });

  return {
    trie_blake2_256_root_version_1: (span: Span) => rootOfEntries(span, 0),
    trie_blake2_256_root_version_2: rootOfEntries,
    trie_blake2_256_ordered_root_version_1: (span: Span) => rootOfList(span, 0),
    trie_blake2_256_ordered_root_version_2: rootOfList,
    trie_blake2_256_verify_proof_version_1: verifyProof(blake2_256),
    trie_blake2_256_verify_proof_version_2: verifyProof(blake2_256),
    trie_keccak_256_verify_proof_version_1: verifyProof(keccak256),
    trie_keccak_256_verify_proof_version_2: verifyProof(keccak256),
  };
}
