import { fromHex, type Hex, toByteString } from '../../base/bytes.ts';
import { Pacer, sortedAtPace } from '../../base/pacer.ts';
import { retrying } from '../../base/wait.ts';
import { MAP_PREFIX_LENGTH } from '../../codec/keys/layout.ts';
import { CHILD_ROOTS } from '../../primitives/edit.ts';
import { ControlError } from '../../primitives/errors.ts';
import type { Parent, StorageEdit } from '../../primitives/runtime.ts';
import { stateVersionOf } from '../../primitives/version.ts';
import { CODE_KEY, HEAP_PAGES_KEY, PENDING_CODE_KEY } from '../../primitives/well-known-keys.ts';
import { hexOf } from '../../store/trie/trie.ts';
import { byKey, type Change, paced, updatingState } from '../../store/trie/update.ts';
import { under } from '../indexes/definition.ts';

// A runtime makes an edit, and hashes its block, without a pause. So the bulk of a large edit is made beforehand, at a
// pace, on a copy of the parent's trie in memory. The runtime builds on that copy, and the block's changes are then the
// bulk with the runtime's own changes on top.

/** A runtime makes an edit of up to so many keys by itself. */
const MAX_UNPACED_KEYS = 1000;
/** A block's changes are held in memory, and a few steps over them cannot pause. */
const MAX_EDITED_KEYS = 500_000;

export interface LargeEdit {
  /** With the bulk. */
  parent: Parent;
  /** The part that the runtime must check and make. */
  edit: StorageEdit;
  /** Gives all of the block's changes, from those of the runtime. */
  withBulk(changes: readonly Change[]): Change[];
}

/** Whether the host that runs a runtime gives the key a meaning. */
export function isHostKey(key: Hex): boolean {
  return key.startsWith(CHILD_ROOTS) || [CODE_KEY, PENDING_CODE_KEY, HEAP_PAGES_KEY].includes(key);
}

/** Whether a runtime may have a rule for the key. Those of maps have none, and only they come in great numbers. */
function isForRuntime(key: Hex): boolean {
  return key.length === MAP_PREFIX_LENGTH || isHostKey(key);
}

function checkSize(keys: number): void {
  if (keys > MAX_EDITED_KEYS) throw new ControlError(`an edit may write or remove at most ${MAX_EDITED_KEYS} keys`);
}

/** Each key's last value, with the prefixes spelled out as removals; sorted by key. */
export async function changesOf({ runtime, state }: Parent, { prefixes, entries }: StorageEdit): Promise<Change[]> {
  const { trie, index } = state;
  // The index counts a map at once. On a fork it may lack entries, which the walk then finds.
  const maps = [...new Set(prefixes)].flatMap((prefix) => runtime.schema.mapAt(prefix) ?? []);
  checkSize(maps.reduce((sum, { indexPrefix }) => sum + index.count(under(indexPrefix)), 0));
  const changes = new Map<Hex, Change>();
  const pacer = new Pacer();
  const set = (key: Hex, value: Change['value']): void => checkSize(changes.set(key, { key, value }).size);
  for (const prefix of new Set(prefixes)) {
    const walk = trie.walk(prefix, undefined, { readsValues: false });
    await retrying(async () => {
      for (let entry = walk.next(); entry; entry = walk.next()) {
        set(entry.key, undefined);
        if (pacer.due) await pacer.pause();
      }
    });
  }
  for (const [key, value] of entries) {
    set(key, value === null ? undefined : toByteString(fromHex(value)));
    if (pacer.due) await pacer.pause();
  }
  return sortedAtPace([...changes.values()], byKey, pacer);
}

/** The block with these changes in its trie, though not in its index. Nothing is stored. */
export async function withChanges(block: Parent, changes: readonly Change[]): Promise<Parent> {
  const stateVersion = stateVersionOf(block.runtime.version);
  const { trie } = await retrying(() => paced(updatingState(block.state.trie, { trie: changes, stateVersion })));
  return { ...block, state: { ...block.state, trie } };
}

/** `undefined` if the edit is small. */
export async function prepareLargeEdit(parent: Parent, edit: StorageEdit): Promise<LargeEdit | undefined> {
  if (edit.prefixes.length === 0 && edit.entries.length <= MAX_UNPACED_KEYS) return undefined;
  const changes = await changesOf(parent, edit);
  if (changes.length <= MAX_UNPACED_KEYS) return undefined;
  const [entries, bulk]: [StorageEdit['entries'], Change[]] = [[], []];
  for (const change of changes) {
    const { key, value } = change;
    if (isForRuntime(key)) entries.push([key, value === undefined ? null : hexOf(value)]);
    else bulk.push(change);
  }
  return {
    parent: await withChanges(parent, bulk),
    edit: { prefixes: [], entries },
    withBulk(own) {
      // The sort is stable and finds two sorted runs, so it merges them with the runtime's change of a key last.
      const all = bulk.concat(own).sort(byKey);
      return all.filter(({ key }, index) => all[index + 1]?.key !== key);
    },
  };
}
