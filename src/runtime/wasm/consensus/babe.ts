import { Reader } from '../../../codec/scale/reader.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import { type BlockContext, query } from '../context.ts';
import type { Overlay } from '../host/index.ts';
import { itemKey, readBytes, readInteger, u32LE, u64LE, writeBytes } from '../storage.ts';
import { type DigestItem, type Engine, preRuntime } from './engine.ts';

export const BABE_SLOT_KEY = itemKey('Babe', 'CurrentSlot');
const GENESIS_SLOT_KEY = itemKey('Babe', 'GenesisSlot');

/** The kind of claim to a slot that needs no VRF output. */
const SECONDARY_PLAIN = 2;

export function babeClaim(authority: number, slot: number): DigestItem {
  return preRuntime('BABE', Buffer.concat([Uint8Array.of(SECONDARY_PLAIN), u32LE(authority), u64LE(slot)]));
}

/** The runtime panics on a block by a disabled validator. */
function firstEnabledAuthority(overlay: Overlay): number {
  const reader = new Reader(readBytes(overlay, itemKey('Session', 'DisabledValidators')) ?? Uint8Array.of(0));
  const count = reader.length();
  // Each item begins with the index; later releases add a severity.
  const size = reader.remaining / count;
  const disabled = new Set(Array.from({ length: count }, () => reader.take(size).readUInt32LE()));
  let index = 0;
  while (disabled.has(index)) index++;
  return index;
}

export function babe(context: BlockContext): Engine | undefined {
  const { code, runtime, overlay, parent } = context;
  if (!code.has('BabeApi_configuration')) return undefined;
  const slotDuration = Number(query(context, 'BabeApi_configuration').readBigUInt64LE());
  const slotAt = (time: number): number => Math.floor(time / Math.max(1, slotDuration));
  return {
    slotDuration,
    rewind(time) {
      const distance = (readInteger(overlay, BABE_SLOT_KEY, 8) ?? 0) - (slotAt(time) - 1);
      if (distance <= 0) return;
      // Epochs are counted from the genesis slot, so that moves too, and the present epoch goes on. 0 means "not set".
      const genesisSlot = Math.max(1, (readInteger(overlay, GENESIS_SLOT_KEY, 8) ?? 0) - distance);
      writeBytes(overlay, GENESIS_SLOT_KEY, u64LE(genesisSlot));
      writeBytes(overlay, BABE_SLOT_KEY, u64LE(slotAt(time) - 1));
    },
    author(time) {
      // A plain claim leaves the next block no randomness, and a relay chain would warn of that in every block.
      const randomness = runtime.schema.map('Babe.AuthorVrfRandomness')?.storagePrefix;
      if (randomness) writeBytes(overlay, randomness, new Writer().byte(1).hex(parent.hash).finish());
      return {
        digests: [babeClaim(firstEnabledAuthority(overlay), slotAt(time))],
        inherents: {
          // For a relay chain: no bitfields, candidates or disputes. The second is the same for those of 2020.
          parachn0: Buffer.concat([Uint8Array.of(0, 0, 0), parent.encodedHeader]),
          newheads: Uint8Array.of(0),
        },
      };
    },
  };
}
