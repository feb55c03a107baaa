import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { ByteString, Hex } from '../base/bytes.ts';
import { Database, Table, type Writes } from '../store/database.ts';
import { damaged } from '../store/errors.ts';
import { ID_LENGTH, u32, u48 } from '../store/record.ts';
import { EMPTY_ROOTS, type Roots, Store, type StoreOptions } from '../store/store.ts';
import { type Block, decodeBlockRow, writeBlock } from './block.ts';
import type { Chain } from './chain.ts';
import { NEW_DATABASE_FOLDER, OLD_DATABASE_FOLDER, type OpenChain, swapInNewDatabase } from './data-folder.ts';
import { indexChanges } from './index-changes.ts';
import { buildImportedState, importEntries, inPieces } from './state-import.ts';

// Pruning and going back rely on a block's nodes being numbered between its parent's and its child's, so a new index
// cannot be added to old blocks. The chain is copied into a new database instead, from the trie alone. The old one is
// only read, which makes an interruption harmless.

const HISTORY_TABLES = [Table.accountHistory, Table.extrinsicHistory];
const REMADE_TABLES: Table[] = [
  Table.block,
  Table.body,
  Table.importing,
  Table.node,
  Table.stale,
  Table.undone,
  ...HISTORY_TABLES,
];
const PRUNED_BLOCKS_AT_ONCE = 100;

type Rows = AsyncIterable<[key: ByteString, value: Buffer]>;

async function copyRows(rows: Rows, target: Database, table: Table): Promise<void> {
  for await (const piece of inPieces(rows)) {
    await target.writeGrouped((writes) => {
      for (const [key, value] of piece) writes.put(table, key, value);
    });
  }
}

/** History rows end in their block's sequence, which is new. Those of undone blocks are left behind. */
async function* renumberedHistory(chain: Chain, target: Database, table: Table): Rows {
  for await (const [key, row] of chain.store.database.rows(table)) {
    const block = chain.find(row.readUInt32BE());
    if (!block || !key.endsWith(u48(block.roots.sequence))) continue;
    const copy = decodeBlockRow(target.require(Table.block, u32(block.number), `block ${block.number}`));
    yield [key.slice(0, -ID_LENGTH) + u48(copy.roots.sequence), row];
  }
}

async function copyBlocks(chain: Chain, store: Store, onBlock: (number: number) => void): Promise<void> {
  const { oldest } = chain.retention;
  const copy = (block: Block, roots: Roots, writes: Writes): Roots => {
    writeBlock({ ...block, roots }, chain.body(block), writes);
    onBlock(block.number);
    return roots;
  };
  const checked = (block: Block, built: { roots: Roots; stateRoot: Hex }): Roots => {
    if (built.stateRoot === block.header.state_root) return built.roots;
    throw damaged(`the trie of block ${block.number} does not have its state root, so no index can be built from it`);
  };

  for (let first = 0; first < oldest; first += PRUNED_BLOCKS_AT_ONCE) {
    await store.database.writeGrouped((writes) => {
      for (let number = first; number < Math.min(oldest, first + PRUNED_BLOCKS_AT_ONCE); number++)
        copy(chain.block(number), { ...EMPTY_ROOTS, sequence: store.nodes.seal([], writes) }, writes);
    });
  }

  let parent = chain.block(oldest);
  for await (const piece of inPieces(chain.state(parent).trie.entries('0x')))
    await importEntries(store, chain.runtime(parent).schema, piece);
  let roots = checked(parent, await buildImportedState(store));
  await store.database.writeGrouped((writes) => copy(parent, roots, writes));

  for (let number = oldest + 1; number <= chain.head.number; number++) {
    const block = chain.block(number);
    const before = { trie: chain.state(parent).trie, schema: chain.runtime(parent).schema };
    const differences = chain.state(block).trie.changesSince(before.trie, '0x');
    const trie = Array.from(differences, ({ key, after }) => ({ key, value: after }));
    const index = await indexChanges(trie, before, chain.runtime(block).schema);
    const batch = store.database.batch();
    roots = copy(block, checked(block, await store.stage(roots, { trie, index }, batch)), batch);
    await batch.write();
    parent = block;
  }
}

/** Builds the index of every kept block anew, without reading the old one. It closes `opened`. */
export async function rebuildIndex(
  folder: string,
  opened: OpenChain,
  options: StoreOptions & { onBlock(number: number): void },
): Promise<void> {
  const { chain } = opened;
  const remove = (name: string): Promise<void> => rm(join(folder, name), { recursive: true, force: true });
  await Promise.all([NEW_DATABASE_FOLDER, OLD_DATABASE_FOLDER].map(remove));
  const target = await Database.open(join(folder, NEW_DATABASE_FOLDER), {
    create: true,
    cacheBytes: options.cacheBytes,
  });
  try {
    for (const table of Object.values(Table).filter((each) => !REMADE_TABLES.includes(each)))
      await copyRows(chain.store.database.rows(table), target, table);
    await copyBlocks(chain, new Store(target, options), options.onBlock);
    for (const table of HISTORY_TABLES) await copyRows(renumberedHistory(chain, target, table), target, table);
  } catch (error) {
    await target.close();
    await remove(NEW_DATABASE_FOLDER);
    throw error;
  }
  await target.close();
  await opened.close();
  swapInNewDatabase(folder);
}
