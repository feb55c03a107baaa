import { type ByteString, fromByteString, type Hex } from '../base/bytes.ts';
import type { Header } from '../primitives/header.ts';
import type { BlockDraft } from '../primitives/runtime.ts';
import { type KnownRuntime, stateVersionOf, withSchema } from '../primitives/version.ts';
import { EVENTS_KEY, PENDING_CODE_KEY } from '../primitives/well-known-keys.ts';
import type { Writes } from '../store/database.ts';
import type { Roots, State, Store } from '../store/store.ts';
import { type Change, extrinsicsRoot } from '../store/trie/update.ts';
import { type Block, newBlock, unedited, writeBlock, writeBlockRow } from './block.ts';
import { noteClockReset } from './clock-resets.ts';
import { BadBlockError } from './errors.ts';
import { writeHistory } from './history.ts';
import { stageIndex } from './indexes/update.ts';
import { type Runtimes, writeRuntime } from './runtimes.ts';
import { writeClockOffset } from './time-travels.ts';

export interface NewBlock extends BlockDraft {
  /** It brings a runtime and was already executed by it. */
  ranNewRuntime?: boolean;
  /** For a time travel: how far the chain's time is from the clock's from now on, in milliseconds. */
  clockOffset?: number;
  /** Its `header` lies further on than the head's child; `changes` are all that differs from the head's state. */
  isJump?: boolean;
  /** `System.Events`, if neither `changes` nor the parent's state can tell. */
  events?: Uint8Array;
  /** Takes the place of `Store.stage`, for a trie that is copied from another node's. */
  stage?(parent: Roots, index: readonly Change<ByteString>[], writes: Writes): Promise<StagedState>;
}

interface StagedState {
  roots: Roots;
  stateRoot: Hex;
}

export interface StagedBlock {
  block: Block;
  runtime: KnownRuntime;
  indexChanges: readonly Change<ByteString>[];
}

/** What a block is staged on. */
interface StoredChain {
  readonly head: Block;
  readonly isBuiltin: boolean;
  readonly store: Store;
  readonly runtimes: Runtimes;
  state(block: Block): State;
}

function checkFollows(parent: Block, header: Header, isJump: boolean | undefined): void {
  const follows = isJump
    ? header.number > parent.number + 1
    : header.number === parent.number + 1 && header.parent_hash === parent.hash;
  if (!follows) throw new BadBlockError(`block ${header.number} does not follow the head, block ${parent.number}`);
}

async function headerOf(parent: Block, { header, extrinsics, digest }: NewBlock, stateRoot: Hex): Promise<Header> {
  if (!header) {
    const roots = { state_root: stateRoot, extrinsics_root: await extrinsicsRoot(extrinsics) };
    return { parent_hash: parent.hash, number: parent.number + 1, ...roots, digest };
  }
  if (header.state_root === stateRoot) return header;
  throw new BadBlockError(
    `block ${header.number} has the state root ${header.state_root}, and its changes give ${stateRoot}`,
  );
}

/** Puts all rows of a block on top of the head into `writes`. */
export async function stageBlock(chain: StoredChain, draft: NewBlock, writes: Writes): Promise<StagedBlock> {
  const { head: parent, runtimes } = chain;
  const { changes, extrinsics } = draft;
  if (draft.header) checkFollows(parent, draft.header, draft.isJump);
  const before = runtimes.get(parent.runtimeId);
  const runtimeId = draft.runtime ? runtimes.idFor(draft.runtime, parent.runtimeId) : parent.runtimeId;
  const upgrade = runtimeId === parent.runtimeId ? undefined : draft.runtime;
  const runtime = upgrade ? withSchema(upgrade) : before;
  const { trie } = chain.state(parent);
  const schemas = { before: before.schema, after: runtime.schema };
  const { roots: base, changes: index } = await stageIndex(chain.store, parent.roots, schemas, changes, writes);
  const stateVersion = draft.stateVersion ?? stateVersionOf(before.version);
  const { roots, stateRoot } = await (draft.stage?.(base, index, writes) ??
    chain.store.stage(base, { trie: changes, index, children: draft.childChanges, stateVersion }, writes));

  const changeOf = (key: Hex): Change | undefined => changes.find((change) => change.key === key);
  const tookPendingCode = (): boolean => changes.some(({ key, value }) => key === PENDING_CODE_KEY && !value);
  const ranNewRuntime = upgrade && (draft.ranNewRuntime ?? (chain.isBuiltin || tookPendingCode()));
  const block = { ...newBlock(await headerOf(parent, draft, stateRoot), roots, runtimeId), ranNewRuntime };
  writeBlock(block, extrinsics, writes);
  noteClockReset(chain.store.database, { number: block.number, parent: trie, changes }, writes);
  if (draft.clockOffset !== undefined) writeClockOffset(block, draft.clockOffset, writes);
  if (upgrade) writeRuntime(runtimeId, upgrade, writes);

  const written = draft.events ? undefined : changeOf(EVENTS_KEY);
  const events = draft.events ?? (written ? fromByteString(written.value ?? '\0') : trie.get(EVENTS_KEY));
  const { schema } = ranNewRuntime ? runtime : before;
  await writeHistory(block, { extrinsics, events: events ?? Uint8Array.of(0), schema }, writes);
  return { block, runtime, indexChanges: index };
}

/** Puts a revision of a block into `writes`: the same header over a state with these changes, which are sorted. */
export async function stageRevision(
  store: Store,
  { block, runtime }: Pick<StagedBlock, 'block' | 'runtime'>,
  changes: readonly Change[],
  writes: Writes,
): Promise<Omit<StagedBlock, 'runtime'>> {
  const schemas = { before: runtime.schema, after: runtime.schema };
  const { changes: index } = await stageIndex(store, block.roots, schemas, changes, writes);
  const stateVersion = stateVersionOf(runtime.version);
  const { roots } = await store.stage(block.roots, { trie: changes, index, stateVersion }, writes);
  const { trie: sealedTrie, index: sealedIndex, sequence } = unedited(block).roots;
  const edit = { revision: roots.sequence, trie: sealedTrie, index: sealedIndex };
  const revised = { ...block, roots: { ...roots, sequence }, amendedAt: roots.sequence, edit };
  writeBlockRow(revised, writes);
  return { block: revised, indexChanges: index };
}
