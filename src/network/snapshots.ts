import type { Hex } from '../base/bytes.ts';
import type { BlockId } from '../chain/block.ts';
import { ParamsError } from '../primitives/errors.ts';
import { Table } from '../store/database.ts';
import type { NetworkNode } from './member.ts';

// A network's snapshot is one of each chain, taken while no message moves. Its id is theirs, end to end.
//
// The chains go back one by one, so each first notes its target. A start that finds the notes on all chains completes
// the work. A start that finds only some knows that none has gone back yet, or that all have.

const ID_DIGITS = 16;
const NOTE = 'revertingTo';

export async function snapshotTogether(nodes: readonly NetworkNode[]): Promise<Hex> {
  const ids = await Promise.all(nodes.map(({ authority }) => authority.alone.run({ type: 'snapshot' })));
  return `0x${ids.map((id) => id.slice(2)).join('')}`;
}

async function removeNotes(nodes: readonly NetworkNode[]): Promise<void> {
  await Promise.all(nodes.map(({ chain }) => chain.store.database.writeGrouped((all) => all.delete(Table.meta, NOTE))));
}

/** Gives the new head of `asked`. */
export async function revertTogether(nodes: readonly NetworkNode[], id: string, asked: NetworkNode): Promise<BlockId> {
  const parts = nodes.map((node, index) => {
    const own = `0x${id.slice(2 + index * ID_DIGITS, 2 + (index + 1) * ID_DIGITS)}`;
    const target = node.authority.headOfSnapshot(own);
    if (target && id.length === 2 + nodes.length * ID_DIGITS) return { node, own, target };
    throw new ParamsError('id: the snapshot is unknown; one lasts until the network stops, or a block of it is undone');
  });
  await Promise.all(
    parts.map(({ node, target }) =>
      node.chain.store.database.writeGrouped((writes) => writes.put(Table.meta, NOTE, Buffer.from(target.hash))),
    ),
  );
  const reverts = parts.map(({ node, own }) => node.authority.alone.run({ type: 'revert', id: own }));
  await Promise.allSettled(reverts);
  const heads = await Promise.all(reverts);
  await removeNotes(nodes);
  return heads[nodes.indexOf(asked)] ?? asked.chain.head;
}

/** For a start, before any block is sealed. */
export async function finishRevert(nodes: readonly NetworkNode[]): Promise<void> {
  // Cast: only `revertTogether` writes the note.
  const notes = nodes.map(({ chain }) => chain.store.database.get(Table.meta, NOTE)?.toString() as Hex | undefined);
  if (notes.every((note) => note === undefined)) return;
  for (const [index, { chain, authority }] of notes.includes(undefined) ? [] : nodes.entries()) {
    const target = chain.find(notes[index] ?? chain.head.hash);
    if (target && target.number >= chain.retention.oldest)
      await authority.alone.run({ type: 'setHead', at: target.hash });
  }
  await removeNotes(nodes);
}
