import { fromHex, type Hex, toByteString } from '../../../../src/base/bytes.ts';
import { memoryState } from '../../../../src/store/memory.ts';

type Entries = [key: Hex, value: Hex][];

const asStored = (entries: Entries) => entries.map(([key, value]) => [key, toByteString(fromHex(value))] as const);

export function trieOf(top: Entries, children: Record<Hex, Entries> = {}, stateVersion: 0 | 1 = 1) {
  const childEntries = Object.entries(children).map(([id, entries]) => [id as Hex, asStored(entries)] as const);
  return memoryState({ top: asStored(top), children: childEntries, stateVersion }).trie;
}
