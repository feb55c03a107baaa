import { type Hex, toHex } from '../../base/bytes.ts';
import { Writer } from '../../codec/scale/writer.ts';
import { blake2_256 } from '../../crypto/hash.ts';
import { type Header, ZERO_HASH } from '../../primitives/header.ts';
import type { RuntimeRecord } from '../../primitives/version.ts';
import { Table, type Writes } from '../../store/database.ts';
import type { Roots, Store } from '../../store/store.ts';
import { extrinsicsRoot } from '../../store/trie/update.ts';
import { type Block, newBlock, writeBlock } from '../block.ts';
import { writeExtent } from '../extent.ts';
import { FIRST_RUNTIME_ID, writeRuntime } from '../runtimes.ts';

export type GenesisEntry = readonly [key: Hex, value: Uint8Array];

/** The same for two states exactly if they hold the same entries, in whatever order those are added. */
export class StateDigest {
  #sum = 0n;

  /** `child` is the id of the child trie that the entries stand in. */
  add(entries: readonly GenesisEntry[], child?: Hex): this {
    for (const [key, value] of entries) {
      const entry = blake2_256(new Writer().sized(value).hex(key).finish());
      this.#sum += BigInt(toHex(child ? blake2_256(new Writer().hex(toHex(entry)).hex(child).finish()) : entry));
    }
    return this;
  }

  get hex(): Hex {
    return `0x${BigInt.asUintN(256, this.#sum).toString(16).padStart(64, '0')}`;
  }
}

/** Clears what an import left that was cut off, in a database that has no head. */
export async function clearImport({ database }: Store): Promise<void> {
  await Promise.all([Table.importing, Table.node, Table.stale].map((table) => database.clear(table)));
}

/** Makes a state that has been imported block 0. */
export async function writeGenesis(
  store: Store,
  { roots, stateRoot }: { roots: Roots; stateRoot: Hex },
  runtime: RuntimeRecord,
): Promise<Block> {
  const header = {
    parent_hash: ZERO_HASH,
    number: 0,
    state_root: stateRoot,
    extrinsics_root: await extrinsicsRoot([]),
    digest: { logs: [] },
  };
  return writeFirstBlock(store, { header, roots, runtime, extrinsics: [] });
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
