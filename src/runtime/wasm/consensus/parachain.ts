import { fromHex, toByteString } from '../../../base/bytes.ts';
import { Reader } from '../../../codec/scale/reader.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { orUndefined } from '../../../codec/type.ts';
import { memoryState } from '../../../store/memory.ts';
import { type BlockContext, query } from '../context.ts';
import { itemKey, readBytes, readInteger } from '../storage.ts';
import type { Engine } from './engine.ts';
import { writeMessages } from './queue-heads.ts';
import { RELAY_AUTHORITIES, relayHeaders } from './relay-headers.ts';
import { parachainKey, relayState } from './relay-state.ts';

// A parachain's block begins with a proof of its relay chain's state. The runtime checks the proof only against the
// root that comes with it, so we make up a relay chain for each block: one that has just included the parent, has just
// sent the messages of the block's inbox, and approves any upgrade.

const RELAY_SLOT_DURATION = 6000;

const MAX_PROOF_SIZE = 10 * 2 ** 20;

/** Older runtimes keep the number only inside the last block's validation data, after the parent's head. */
export function lastRelayNumber({ overlay }: BlockContext): number {
  const last = readInteger(overlay, parachainKey('LastRelayChainBlockNumber'), 4);
  const data = readBytes(overlay, parachainKey('ValidationData'));
  if (last !== undefined || !data) return last ?? 0;
  const reader = new Reader(data);
  const read = (): number => {
    reader.skip(reader.length());
    return reader.unsigned(4);
  };
  return orUndefined(read) ?? 0;
}

/** The number counts blocks, not time: some pallets visit every relay block since the last, so it must not leap. */
export function nextRelayNumber(context: BlockContext, step: number): number {
  return Math.min(2 ** 32 - 1, lastRelayNumber(context) + Math.ceil(step / RELAY_SLOT_DURATION));
}

function relayParentOffset(context: BlockContext): number {
  const entry = 'RelayParentOffsetApi_relay_parent_offset';
  return context.code.has(entry) ? query(context, entry).readUInt32LE() : 0;
}

function inherentData(context: BlockContext, time: number, step: number): Record<string, Uint8Array> {
  const slot = Math.floor(time / RELAY_SLOT_DURATION);
  const number = nextRelayNumber(context, step);
  const offset = relayParentOffset(context);
  const entries = relayState(context, { number, slot, time, authorities: offset ? RELAY_AUTHORITIES : undefined });
  // Old runtimes read no proof of state version 1, and every runtime reads version 0.
  const { trie } = memoryState({ top: entries.map(([key, value]) => [key, toByteString(value)]), stateVersion: 0 });
  const [root, nodes] = [trie.hash, trie.proof(entries.map(([key]) => key))];

  const writer = new Writer(2048).sized(context.parent.encodedHeader);
  writer.integer(number, 4).hex(root).integer(MAX_PROOF_SIZE, 4).compact(nodes.length);
  for (const node of nodes) writer.sized(fromHex(node));
  const firstForm = writeMessages(context, writer, number).finish();

  const headers = offset ? relayHeaders({ number, slot, root }, offset + 1) : [];
  writer.compact(headers.length);
  for (const header of headers) writer.raw(header);
  // No peer id.
  return { sysi1337: firstForm, sysi1338: writer.byte(0).finish() };
}

export function parachain(context: BlockContext): Engine | undefined {
  const { code, runtime, overlay } = context;
  const isParachain = code.has('validate_block') || runtime.schema.map('ParachainSystem.ValidationData');
  if (!isParachain) return undefined;
  return {
    slotDuration: RELAY_SLOT_DURATION,
    rewind() {
      for (const item of ['SlotInfo', 'RelaySlotInfo']) overlay.set(itemKey('AuraExt', item), undefined);
    },
    author: (time, step) => ({ inherents: inherentData(context, time, step) }),
  };
}
