import { shapeOf } from '../../../codec/type.ts';
import type { BlockContext } from '../context.ts';
import type { Overlay } from '../host/index.ts';
import { entryKey, itemKey, readInteger, readItems, u32LE, writeBytes } from '../storage.ts';

// Real validators do more than author blocks, and a runtime punishes them, or halts, if they do not. The node has
// neither their keys nor their data, so it writes what their work would have left in the state.

/** The indices of the validators that may not author. The runtime panics on a block by such a validator. */
export function disabledValidators(overlay: Overlay): Set<number> {
  // Each item begins with the index; later releases add a severity.
  const items = readItems(overlay, itemKey('Session', 'DisabledValidators'));
  return new Set(items.flatMap((item) => (item.length < 4 ? [] : [item.readUInt32LE()])));
}

/** A session can have fewer blocks than validators, and whoever has not authored in it must have sent a heartbeat. */
export function noteHeartbeats({ runtime: { schema }, overlay }: BlockContext): void {
  if (schema.version > 0 && !schema.pallet('ImOnline')) return;
  const session = u32LE(readInteger(overlay, itemKey('Session', 'CurrentIndex'), 4) ?? 0);
  const type = schema.map('ImOnline.ReceivedHeartbeats')?.value;
  // Older releases keep the sender's network state: here no peer id and no addresses, after their length.
  const heartbeat = type && shapeOf(type).kind === 'bool' ? '\x01' : '\x08\0\0';
  for (const index of readItems(overlay, itemKey('ImOnline', 'Keys')).keys()) {
    const key = entryKey('ImOnline', 'ReceivedHeartbeats', session, u32LE(index));
    if (!overlay.has(key)) overlay.set(key, heartbeat);
  }
}

/**
 * A time travel cannot choose its author, and travels by round amounts all land on one. A candidate who goes long
 * without a block is removed, so each such block also counts for the collator whose turn it would have been.
 */
export function noteCollatorTurn({ runtime, overlay, parent }: BlockContext): void {
  if (!runtime.schema.map('CollatorSelection.LastAuthoredBlock')) return;
  const collators = readItems(overlay, itemKey('Session', 'Validators'));
  const collator = collators[parent.number % collators.length];
  const key = collator && entryKey('CollatorSelection', 'LastAuthoredBlock', collator);
  if (key && (readInteger(overlay, key, 4) ?? Infinity) < parent.number) writeBytes(overlay, key, u32LE(parent.number));
}

/** A chain that stores data makes each author prove that it still holds what was stored a retention period ago. */
export function noteStorageProof({ runtime, overlay }: BlockContext): void {
  const isChecked = runtime.schema.map('TransactionStorage.ProofChecked');
  if (isChecked) overlay.set(isChecked.storagePrefix, '\x01');
}
