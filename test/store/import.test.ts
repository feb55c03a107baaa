import { expect, test } from 'vitest';
import { toHex } from '../../src/base/bytes.ts';
import { buildImportedState, importChildEntries, importEntries } from '../../src/chain/folder/state-import.ts';
import { rawIndexKey } from '../../src/codec/keys/layout.ts';
import { memoryState } from '../../src/store/memory.ts';
import { rootKeyOf } from './model.ts';
import { generators, openStore, reachableNodes, storedNodes } from './support.ts';

test.each([0, 1])(
  'an import of state version %i with a child of several pieces has the true root',
  async (stateVersion) => {
    const store = await openStore();
    const { random, key, value } = generators(stateVersion);
    const few = () => [...new Map(Array.from({ length: 50 }, () => [key(), value()]))];
    const many = Array.from({ length: 10_500 }, () => [toHex(random.bytes(5)), 'v']);
    const [top, children] = [
      few(),
      new Map([
        ['0x', few()],
        ['0x0102', many],
        ['0xff', few()],
        ['0x77', []],
      ]),
    ];
    await importEntries(store, { indexKey: rawIndexKey }, [...top, [rootKeyOf('0x55'), 'of no child']]);
    for (const [child, entries] of children) await importChildEntries(store, child, entries);
    const built = await buildImportedState(store, stateVersion);
    expect(built.stateRoot).toBe(memoryState({ top, children, stateVersion }).trie.hash);
    expect(store.state(built.roots).index.size).toBe(top.length);
    expect(await storedNodes(store)).toBe(reachableNodes(store, [built]));
  },
);
