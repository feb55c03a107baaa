import { Writer } from '../codec/writer.ts';
import { type ByteString, fromHex, type Hex, toByteString, toHex } from '../crypto/bytes.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { describeRuntime } from '../runtime/describe.ts';
import { ZERO_HASH } from '../runtime/pallets/system.ts';
import { Runtime } from '../runtime/runtime.ts';
import { runtimeStamp, STAMP_KEYS } from '../runtime/upgrade.ts';
import { Table } from '../store/database.ts';
import { EMPTY_ROOTS, type Roots, type Store } from '../store/store.ts';
import { hexOf } from '../store/trie.ts';
import { type Change, extrinsicsRoot } from '../store/trie-update.ts';
import { type Block, newBlock, writeBlock } from './block.ts';
import { type KnownRuntime, withSchema, writeRuntime } from './runtimes.ts';
import { type ChainIdentity, type ChainSpec, DEFAULT_SS58_PREFIX, type GenesisEntry, ss58PrefixOf } from './spec.ts';

// A genesis of any size is imported in bounded memory: LevelDB sorts the entries, once by storage key and once by index
// key, and both trees then grow at their right edge, a piece at a time.

export interface SpecSummary {
  identity: ChainIdentity;
  /** The same for two specs exactly if they hold the same state, in whatever order and form. */
  digest: Hex;
}

const PIECE = { entries: 20_000, bytes: 16 << 20 };
const BY_STORAGE_KEY = { from: 's', to: 't' };
const BY_INDEX_KEY = { from: 'x', to: 'y' };

export async function summarize(
  spec: ChainSpec,
  take?: (entries: readonly GenesisEntry[]) => Promise<void>,
): Promise<SpecSummary> {
  let sum = 0n;
  const identity = await spec.read(async (entries) => {
    // Whatever a spec says of its runtime gives way to this node's.
    const own = entries.filter(([key]) => !STAMP_KEYS.includes(key));
    for (const [key, value] of own) sum += BigInt(toHex(blake2_256(new Writer().sized(value).hex(key).finish())));
    await take?.(own);
  });
  return { identity, digest: `0x${BigInt.asUintN(256, sum).toString(16).padStart(64, '0')}` };
}

/** Sorted rows of the import table, a piece at a time. */
export async function* sortedPieces(
  store: Store,
  range: { from: string; to: string },
): AsyncGenerator<Change<ByteString>[]> {
  let [piece, bytes]: [Change<ByteString>[], number] = [[], 0];
  for await (const [key, value] of store.database.rows(Table.importing, range)) {
    bytes += value.length;
    if (
      piece.push({ key: key.slice(range.from.length), value: toByteString(value) }) < PIECE.entries &&
      bytes < PIECE.bytes
    )
      continue;
    yield piece;
    [piece, bytes] = [[], 0];
  }
  if (piece.length > 0) yield piece;
}

async function buildTrees(store: Store): Promise<{ roots: Roots; stateRoot: Hex }> {
  let built = { roots: EMPTY_ROOTS, stateRoot: ZERO_HASH };
  const grow = async (changes: Parameters<Store['stage']>[1]): Promise<void> => {
    const batch = store.database.batch();
    built = await store.stage(built.roots, changes, batch);
    await batch.write();
  };
  for await (const piece of sortedPieces(store, BY_STORAGE_KEY)) {
    await grow({ trie: piece.map(({ key, value }) => ({ key: hexOf(key), value })), index: [] });
  }
  for await (const index of sortedPieces(store, BY_INDEX_KEY)) await grow({ trie: [], index });
  return built;
}

/**
 * Writes block 0 into a database that has no head; an attempt that was cut off is cleared first. Genesis always has the
 * built-in pallets alone, so that its hash does not depend on which custom ones a node loads.
 */
export async function importGenesis(
  store: Store,
  spec: ChainSpec,
): Promise<SpecSummary & { block: Block; runtime: KnownRuntime }> {
  const { database } = store;
  await Promise.all([Table.importing, Table.node, Table.stale].map((table) => database.clear(table)));
  const builtIn = new Runtime();
  const describe = (ss58Prefix: number): KnownRuntime =>
    withSchema(describeRuntime(builtIn, { specVersion: 1, ss58Prefix }));
  let runtime = describe(DEFAULT_SS58_PREFIX);
  const sort = (entries: readonly GenesisEntry[]): Promise<void> =>
    database.writeGrouped((writes) => {
      for (const [key, value] of entries) {
        writes.put(Table.importing, BY_STORAGE_KEY.from + toByteString(fromHex(key)), value);
        writes.put(Table.importing, BY_INDEX_KEY.from + runtime.schema.indexKey(key), value);
      }
    });

  const summary = await summarize(spec, sort);
  if (ss58PrefixOf(summary.identity) !== DEFAULT_SS58_PREFIX) runtime = describe(ss58PrefixOf(summary.identity));
  await sort(runtimeStamp(runtime));
  const { roots, stateRoot } = await buildTrees(store);
  await Promise.all([database.clear(Table.importing), store.nodes.prune(roots.sequence)]);

  const header = {
    parent_hash: ZERO_HASH,
    number: 0,
    state_root: stateRoot,
    extrinsics_root: await extrinsicsRoot([]),
    digest: { logs: [] },
  };
  const block = newBlock(header, roots, runtime.version.spec_version);
  await database.writeGrouped((writes) => {
    writeRuntime(runtime, writes);
    writeBlock(block, [], writes);
  });
  return { ...summary, block, runtime };
}
