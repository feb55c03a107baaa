import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { ByteString, Hex } from '../../base/bytes.ts';
import { Database, Table, type Writes } from '../../store/database.ts';
import { damaged } from '../../store/errors.ts';
import { ID_LENGTH, u32BE, u48BE } from '../../store/record.ts';
import { EMPTY_ROOTS, type Roots, type StagedState, Store, type StoreOptions } from '../../store/store.ts';
import { childIdOf } from '../../store/trie/child-keys.ts';
import { EMPTY_TRIE_ROOT, type Trie } from '../../store/trie/trie.ts';
import { type Change, EMPTY_TRIE, type StateChanges } from '../../store/trie/update.ts';
import { unsharedEntries } from '../../store/trie/walk.ts';
import { type Block, decodeBlockRow, unedited, writeBlock } from '../block.ts';
import type { Chain } from '../chain.ts';
import { stageIndex } from '../indexes/update.ts';
import { stageRevision } from '../stage-block.ts';
import { NEW_DATABASE_FOLDER, OLD_DATABASE_FOLDER, type OpenChain, swapInNewDatabase } from './data-folder.ts';
import { buildImportedState, importIndexEntries, inPieces } from './state-import.ts';

// Pruning and going back rely on a block's nodes being numbered between its parent's and its child's, so a new index
// cannot be added to old blocks. The chain is copied into a new database instead, from the trie alone. The old one is
// only read, which makes an interruption harmless.

const HISTORY_TABLES = [Table.accountHistory, Table.extrinsicHistory];
const REMADE_TABLES: Table[] = [
  Table.block,
  Table.body,
  Table.importing,
  Table.indexing,
  Table.node,
  Table.retracted,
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
    if (!block || !key.endsWith(u48BE(block.roots.sequence))) continue;
    const copy = decodeBlockRow(target.require(Table.block, u32BE(block.number), `block ${block.number}`));
    yield [key.slice(0, -ID_LENGTH) + u48BE(copy.roots.sequence), row];
  }
}

/** A change, behind the key and bytes by which pieces are measured, and the child trie that it is in. */
type Copied = readonly [key: Hex, bytes: ByteString, change: Change, child: Hex | undefined];

/** What turns one state into another, with each value in the form that it has there. */
function* changesBetween(before: Trie, after: Trie, child?: Hex): Generator<Copied> {
  const news = after.walk('0x');
  for (const { key, fresh } of unsharedEntries(before.walk('0x'), news)) {
    const id = child === undefined ? childIdOf(key) : undefined;
    if (id !== undefined) {
      yield* changesBetween(before.child(id), after.child(id), id);
      continue;
    }
    const value = fresh && news.value(key, fresh);
    yield [key, value ?? '', { key, value, stateVersion: fresh?.form === 'inline' ? 0 : 1 }, child];
  }
}

function byTrie(copied: Iterable<Copied>): StateChanges {
  const [trie, children]: [Change[], { child: Hex; changes: Change[] }[]] = [[], []];
  for (const [, , change, child] of copied) {
    if (child !== undefined && children.at(-1)?.child !== child) children.push({ child, changes: [] });
    (child === undefined ? trie : children.at(-1)?.changes)?.push(change);
  }
  return { trie, children };
}

async function copyWholeState(chain: Chain, block: Block, store: Store): Promise<StagedState> {
  const { trie } = chain.state(block);
  let built = { roots: EMPTY_ROOTS, stateRoot: EMPTY_TRIE_ROOT };
  for await (const piece of inPieces(changesBetween(EMPTY_TRIE, trie))) {
    const [batch, changes] = [store.database.batch(), byTrie(piece)];
    built = await store.stage(built.roots, { ...changes, index: [] }, batch);
    await batch.write();
    const entries = changes.trie.map(({ key, value = '' }) => [key, value] as const);
    await importIndexEntries(store, chain.runtime(block).schema, entries);
  }
  const { index, sequence } = (await buildImportedState(store)).roots;
  return { ...built, roots: { trie: built.roots.trie, index, sequence: Math.max(sequence, built.roots.sequence) } };
}

async function copyBlocks(chain: Chain, store: Store, onBlock: (number: number) => void): Promise<void> {
  const copy = (block: Block, roots: Roots, writes: Writes): Roots => {
    writeBlock({ ...block, roots, amendedAt: undefined, edit: undefined }, chain.body(block), writes);
    onBlock(block.number);
    return roots;
  };
  const checked = (block: Block, built: StagedState): Roots => {
    if (built.stateRoot === block.header.state_root) return built.roots;
    throw damaged(`the trie of block ${block.number} does not have its state root, so no index can be built from it`);
  };
  /** Makes the block's edits in place again, on its copy. */
  const withEdits = async (block: Block, roots: Roots): Promise<Roots> => {
    if (!block.edit) return roots;
    const { trie: changes } = byTrie(changesBetween(chain.state(unedited(block)).trie, chain.state(block).trie));
    const [sealed, batch] = [{ ...unedited(block), roots }, store.database.batch()];
    const revised = await stageRevision(store, { block: sealed, runtime: chain.runtime(block) }, changes, batch);
    await batch.write();
    return revised.block.roots;
  };

  let parent = chain.first;
  while (parent.number < chain.retention.oldest) {
    await store.database.writeGrouped((writes) => {
      for (let left = PRUNED_BLOCKS_AT_ONCE; left > 0 && parent.number < chain.retention.oldest; left--) {
        copy(parent, { ...EMPTY_ROOTS, sequence: store.nodes.seal([], writes) }, writes);
        parent = chain.block(chain.next(parent)?.number);
      }
    });
  }

  let roots = checked(parent, await copyWholeState(chain, unedited(parent), store));
  await store.database.writeGrouped((writes) => copy(parent, roots, writes));
  roots = await withEdits(parent, roots);

  for (let block = chain.next(parent); block; block = chain.next(block)) {
    const changes = byTrie(changesBetween(chain.state(parent).trie, chain.state(unedited(block)).trie));
    const schemas = { before: chain.runtime(parent).schema, after: chain.runtime(block).schema };
    const batch = store.database.batch();
    const { roots: base, changes: index } = await stageIndex(store, roots, schemas, changes.trie, batch);
    roots = copy(block, checked(block, await store.stage(base, { ...changes, index }, batch)), batch);
    await batch.write();
    roots = await withEdits(block, roots);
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
