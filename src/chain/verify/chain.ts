import { messageOf } from '../../base/errors.ts';
import { ZERO_HASH } from '../../primitives/header.ts';
import { Table } from '../../store/database.ts';
import { EMPTY_ROOTS } from '../../store/store.ts';
import { extrinsicsRoot } from '../../store/trie-update.ts';
import type { Block } from '../block.ts';
import type { Chain } from '../chain.ts';
import { checkIndexContent, checkIndexShape, TrieChecker } from './trees.ts';

export interface Finding {
  /** Only the index can be rebuilt. */
  part: 'files' | 'block' | 'trie' | 'index';
  block?: number;
  problem: string;
}

/** Tables that no block's check reads whole. */
const OTHER_TABLES = [
  Table.accountHistory,
  Table.extrinsicHistory,
  Table.journal,
  Table.meta,
  Table.stale,
  Table.undone,
];

async function checkFiles({ store: { database } }: Chain): Promise<void> {
  await database.checkAllFiles();
  // Reading a row checks its checksum.
  for (const table of OTHER_TABLES) for await (const _row of database.rows(table));
}

async function checkBlock(chain: Chain, number: number, parent: Block | undefined): Promise<void> {
  const block = chain.block(number);
  const { header } = block;
  if (header.number !== number) throw new Error(`its header has the number ${header.number}`);
  if (header.parent_hash !== (number === 0 ? ZERO_HASH : (parent?.hash ?? header.parent_hash)))
    throw new Error('its header names another parent than the block before it');
  if (!chain.find(block.hash)) throw new Error(`it cannot be found by its hash, ${block.hash}`);
  if ((await extrinsicsRoot(chain.body(block))) !== header.extrinsics_root)
    throw new Error('its body does not have the extrinsics root in its header');
  chain.runtime(block);
}

/** Checks every block, and the state of every kept one. Damage is reported at the first block that shows it. */
export async function* verifyChain(chain: Chain, onBlock: (number: number) => void): AsyncGenerator<Finding> {
  const findings: Finding[] = [];
  const passes = async (part: Finding['part'], block: number | undefined, check: () => unknown): Promise<boolean> => {
    try {
      await check();
      return true;
    } catch (error) {
      findings.push({ part, block, problem: messageOf(error).replace('the database is damaged: ', '') });
      return false;
    }
  };
  const tries = new TrieChecker();
  const { store } = chain;
  await passes('files', undefined, () => checkFiles(chain));
  let parent: Block | undefined;
  let lastState: Block | undefined;
  for (let number = 0; number <= chain.head.number; number++) {
    const isSound = await passes('block', number, () => checkBlock(chain, number, parent));
    const block = isSound ? chain.block(number) : undefined;
    if (block && number >= chain.retention.oldest) {
      const state = chain.state(block);
      const checked = lastState?.roots.sequence ?? 0;
      // An upgrade can move entries in the index, so all of them are compared.
      const before = store.state(lastState?.specVersion === block.specVersion ? lastState.roots : EMPTY_ROOTS);
      if (await passes('trie', number, () => tries.check(state.trie, block.header.state_root, checked))) {
        await passes('index', number, () => {
          checkIndexShape(state.index, checked);
          checkIndexContent(state, before, chain.runtime(block).schema);
        });
      }
      lastState = block;
    }
    parent = block;
    yield* findings.splice(0);
    onBlock(number);
  }
}
