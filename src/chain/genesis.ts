import { type Hex, toHex } from '../base/bytes.ts';
import { Writer } from '../codec/writer.ts';
import { blake2_256 } from '../crypto/hash.ts';
import { type Header, ZERO_HASH } from '../primitives/header.ts';
import { type KnownRuntime, type RuntimeRecord, withSchema } from '../primitives/version.ts';
import { describeRuntime } from '../runtime/builtin/describe.ts';
import { Runtime } from '../runtime/builtin/runtime.ts';
import { runtimeStamp } from '../runtime/builtin/upgrade.ts';
import { Table, type Writes } from '../store/database.ts';
import type { Roots, Store } from '../store/store.ts';
import { extrinsicsRoot } from '../store/trie-update.ts';
import { type Block, newBlock, writeBlock } from './block.ts';
import { writeExtent } from './extent.ts';
import { FIRST_RUNTIME_ID, writeRuntime } from './runtimes.ts';
import {
  type ChainIdentity,
  type ChainSpec,
  DEFAULT_SS58_PREFIX,
  type GenesisEntry,
  readEntries,
  ss58PrefixOf,
} from './spec.ts';
import { buildImportedState, importEntries } from './state-import.ts';

export interface SpecSummary {
  identity: ChainIdentity;
  /** The same for two specs exactly if they hold the same state, in whatever order and form. */
  digest: Hex;
}

export async function summarize(
  spec: ChainSpec,
  take?: (entries: readonly GenesisEntry[]) => Promise<void>,
): Promise<SpecSummary> {
  let sum = 0n;
  const identity = await readEntries(spec, async (entries) => {
    for (const [key, value] of entries) sum += BigInt(toHex(blake2_256(new Writer().sized(value).hex(key).finish())));
    await take?.(entries);
  });
  return { identity, digest: `0x${BigInt.asUintN(256, sum).toString(16).padStart(64, '0')}` };
}

/** Genesis always has the built-in pallets alone, so that its hash does not depend on which custom ones a node loads. */
export function genesisRuntime(ss58Prefix: number): KnownRuntime {
  return withSchema(describeRuntime(new Runtime(), { specVersion: 1, ss58Prefix }));
}

/** Writes block 0 into a database that has no head; an attempt that was cut off is cleared first. */
export async function importGenesis(
  store: Store,
  spec: ChainSpec,
): Promise<SpecSummary & { block: Block; runtime: KnownRuntime }> {
  const { database } = store;
  await Promise.all([Table.importing, Table.node, Table.stale].map((table) => database.clear(table)));
  // The prefix may stand at the end of the spec, and changes nothing in the maps' layout.
  let runtime = genesisRuntime(DEFAULT_SS58_PREFIX);
  const summary = await summarize(spec, (entries) => importEntries(store, runtime.schema, entries));
  if (ss58PrefixOf(summary.identity) !== DEFAULT_SS58_PREFIX) runtime = genesisRuntime(ss58PrefixOf(summary.identity));
  await importEntries(store, runtime.schema, runtimeStamp(runtime));
  const { roots, stateRoot } = await buildImportedState(store);

  const header = {
    parent_hash: ZERO_HASH,
    number: 0,
    state_root: stateRoot,
    extrinsics_root: await extrinsicsRoot([]),
    digest: { logs: [] },
  };
  const block = await writeFirstBlock(store, { header, roots, runtime, extrinsics: [] });
  return { ...summary, block, runtime };
}

export interface FirstBlock {
  header: Header;
  roots: Roots;
  runtime: RuntimeRecord;
  extrinsics: readonly Uint8Array[];
  /** Needed unless the block is genesis. */
  genesisHash?: Hex;
}

/** Makes a block whose state is stored the first and the head. `more` adds rows to the same batch. */
export async function writeFirstBlock(
  { database }: Store,
  { header, roots, runtime, extrinsics, genesisHash }: FirstBlock,
  more?: (block: Block, writes: Writes) => void,
): Promise<Block> {
  const block = newBlock(header, roots, FIRST_RUNTIME_ID);
  await database.writeGrouped((writes) => {
    writeRuntime(FIRST_RUNTIME_ID, runtime, writes);
    writeBlock(block, extrinsics, writes);
    if (genesisHash) writeExtent({ genesisHash, first: block.number, gaps: [] }, writes);
    more?.(block, writes);
  });
  return block;
}
