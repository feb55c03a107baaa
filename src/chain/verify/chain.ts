import type { Hex } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import { ZERO_HASH } from '../../primitives/header.ts';
import { Table } from '../../store/database.ts';
import { EMPTY_ROOTS } from '../../store/store.ts';
import { orderedRoot } from '../../store/trie/root.ts';
import { type Block, unedited } from '../block.ts';
import type { Chain } from '../chain.ts';
import { checkValueIndexes } from '../indexes/check.ts';
import { checkHistory } from './history.ts';
import { checkIndexContent, checkIndexShape, TrieChecker } from './trees.ts';

export interface Finding {
  /** Only the index and the history can be rebuilt. */
  part: 'files' | 'block' | 'trie' | 'index' | 'history';
  block?: number;
  problem: string;
}

/** Tables that no block's check reads whole. */
const OTHER_TABLES = [
  Table.accountHistory,
  Table.extrinsicHistory,
  Table.journal,
  Table.meta,
  Table.fetched,
  Table.filled,
  Table.filledAccountHistory,
  Table.filledExtrinsicHistory,
  Table.retracted,
  Table.stale,
  Table.undone,
];

async function checkFiles({ store: { database } }: Chain): Promise<void> {
  await database.checkAllFiles();
  // Reading a row checks its checksum.
  for (const table of OTHER_TABLES) for await (const _row of database.rows(table));
}

function checkBlock(chain: Chain, number: number, parent: Block | undefined): void {
  const block = chain.block(number);
  const { header } = block;
  if (header.number !== number) throw new Error(`its header has the number ${header.number}`);
  if (header.parent_hash !== (number === 0 ? ZERO_HASH : (parent?.hash ?? header.parent_hash)))
    throw new Error('its header names another parent than the block before it');
  if (!chain.find(block.hash)) throw new Error(`it cannot be found by its hash, ${block.hash}`);
  if (!([0, 1] as const).some((version) => orderedRoot(chain.body(block), version) === header.extrinsics_root))
    throw new Error('its body does not have the extrinsics root in its header');
  chain.runtime(block);
}

/**
 * Checks every stored block, the state of every kept one, and then the history. Damage is reported at the first block that shows it.
 * `heldAt` gives the prefixes of the storage keys that a fork or mirror has in a block's index.
 */
export async function* verifyChain(
  chain: Chain,
  onBlock: (number: number) => void,
  heldAt: (block: Block) => readonly Hex[] = () => ['0x'],
): AsyncGenerator<Finding> {
  const findings: Finding[] = [];
  let areSourcesSound = true;
  const passes = async (part: Finding['part'], block: number | undefined, check: () => unknown): Promise<boolean> => {
    try {
      await check();
      return true;
    } catch (error) {
      findings.push({ part, block, problem: messageOf(error).replace('the database is damaged: ', '') });
      areSourcesSound &&= part === 'index';
      return false;
    }
  };
  const tries = new TrieChecker();
  const { store } = chain;
  await passes('files', undefined, () => checkFiles(chain));
  let parent: Block | undefined;
  let lastState: Block | undefined;
  let lastHeld = '';
  for (let number = chain.first.number; number <= chain.head.number; number++) {
    const gap = chain.gaps.find(({ from }) => from === number);
    if (gap) [number, parent] = [gap.to + 1, undefined];
    const isSound = await passes('block', number, () => checkBlock(chain, number, parent));
    const block = isSound ? chain.block(number) : undefined;
    if (block && number >= chain.retention.oldest) {
      const state = chain.state(block);
      const checked = lastState?.roots.sequence ?? 0;
      const checkTries = async (): Promise<void> => {
        await tries.check(chain.state(unedited(block)).trie, block.header.state_root, checked);
        if (block.edit) await tries.check(state.trie, state.trie.hash, checked);
      };
      if (await passes('trie', number, checkTries)) {
        await passes('index', number, () => {
          checkIndexShape(state.index, checked);
          const [{ schema }, held] = [chain.runtime(block), heldAt(block)];
          // An upgrade can move entries in the index, and a fetched map adds some, so then all of them are compared.
          const isAlike = lastState?.runtimeId === block.runtimeId && lastHeld === held.join();
          const before = store.state(lastState && isAlike ? lastState.roots : EMPTY_ROOTS);
          lastHeld = held.join();
          checkIndexContent(state, before, schema, held);
          checkValueIndexes(state.index, before.index, schema);
        });
      }
      lastState = block;
    }
    parent = block;
    yield* findings.splice(0);
    onBlock(number);
  }
  if (areSourcesSound) await passes('history', undefined, () => checkHistory(chain));
  yield* findings;
}
