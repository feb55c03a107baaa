import type { Hex } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import { Pacer } from '../../base/pacer.ts';
import { retrying } from '../../base/wait.ts';
import { ControlError, RuntimeCallError } from '../../primitives/errors.ts';
import type { Parent, Runtime, StorageEdit } from '../../primitives/runtime.ts';
import { EVENTS_KEY, TIME_KEY } from '../../primitives/well-known-keys.ts';
import type { Trie } from '../../store/trie/trie.ts';
import type { Change } from '../../store/trie/update.ts';
import { isHostKey, withChanges } from './large-edit.ts';

/** Whether a storage edit seals a block, or gives the head other trees. */
export type EditMode = 'block' | 'in-place';

/** Clients and history know new code, a time and events by the block that brought them. */
export function needsBlock({ prefixes, entries }: StorageEdit): boolean {
  const belongsToBlock = (key: Hex): boolean => key === TIME_KEY || key === EVENTS_KEY || isHostKey(key);
  return prefixes.some(belongsToBlock) || entries.some(([key]) => belongsToBlock(key));
}

/** Runs the next block on the edited state, and throws it away. */
export async function requireSealable(
  runtime: Runtime,
  head: Parent,
  changes: readonly Change[],
  now: number,
): Promise<void> {
  try {
    const edited = await withChanges(head, changes);
    await retrying(() => runtime.startBlock(edited, { now }).finish());
  } catch (error) {
    if (!(error instanceof RuntimeCallError)) throw error;
    throw new ControlError(`with this change the chain could not go on: ${messageOf(error)}`);
  }
}

/** The changes that turn one revision of a block into another. It reads only the parts in which they differ. */
export function changesTo(wanted: Trie, present: Trie): Promise<Change[]> {
  return retrying(async () => {
    const changes: Change[] = [];
    const pacer = new Pacer();
    for (const { key, after } of wanted.changesSince(present, '0x')) {
      changes.push({ key, value: after });
      if (pacer.due) await pacer.pause();
    }
    return changes;
  });
}
