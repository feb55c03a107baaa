import { fromHex, type Hex, toByteString, toHex } from '../../../../base/bytes.ts';
import { Reader } from '../../../../codec/scale/reader.ts';
import { CodecError } from '../../../../codec/type.ts';
import type { StateVersion } from '../../../../store/trie/node.ts';
import { entriesRoot, orderedRoot } from '../../../../store/trie/root.ts';
import type { Environment, HostFunctions } from '../call.ts';
import { Trap } from '../errors.ts';
import type { Span } from '../memory.ts';

export function stateVersionFrom(version: number): StateVersion {
  if (version === 0 || version === 1) return version;
  throw new Trap(`the runtime asked for a root in state version ${version}; there are only 0 and 1`);
}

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
        ? new Trap(`the runtime asked for the root of a bad list: ${error.message}`)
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

  return {
    trie_blake2_256_root_version_1: (span: Span) => rootOfEntries(span, 0),
    trie_blake2_256_root_version_2: rootOfEntries,
    trie_blake2_256_ordered_root_version_1: (span: Span) => rootOfList(span, 0),
    trie_blake2_256_ordered_root_version_2: rootOfList,
  };
}
