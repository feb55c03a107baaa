import { type BlockContext, query } from '../context.ts';
import type { Overlay } from '../host/index.ts';
import { itemKey, readInteger, readItems, u32LE, u64LE, writeBytes } from '../storage.ts';
import { type DigestItem, type Engine, preRuntime } from './engine.ts';
import { blockRandomness } from './randomness.ts';
import { disabledValidators } from './validators.ts';

export const BABE_SLOT_KEY = itemKey('Babe', 'CurrentSlot');
const GENESIS_SLOT_KEY = itemKey('Babe', 'GenesisSlot');

/** The kind of claim to a slot that needs no VRF output. */
const SECONDARY_PLAIN = 2;

/** The API and the engine id of BABE, and of a variant that differs only in how real authors are chosen. */
const VARIANTS = [
  ['BabeApi_configuration', 'BABE'],
  ['RRSCApi_configuration', 'RRSC'],
] as const;

export function babeClaim(authority: number, slot: number, engine = 'BABE'): DigestItem {
  return preRuntime(engine, Buffer.concat([Uint8Array.of(SECONDARY_PLAIN), u32LE(authority), u64LE(slot)]));
}

/** Turns go by block number, since slots may be skipped. If all authorities are disabled, the index names nobody. */
function nextAuthority({ overlay, parent }: BlockContext): number {
  const disabled = disabledValidators(overlay);
  const all = [...readItems(overlay, itemKey('Babe', 'Authorities')).keys()];
  const enabled = all.filter((index) => !disabled.has(index));
  return enabled[parent.number % enabled.length] ?? all.length;
}

/** From the genesis slot to the first of the next epoch. */
function slotsToNextEpoch(overlay: Overlay, epochLength: number): number {
  return ((readInteger(overlay, itemKey('Babe', 'EpochIndex'), 8) ?? 0) + 1) * epochLength;
}

function beginsEpoch(overlay: Overlay, slot: number, epochLength: number): boolean {
  const genesisSlot = readInteger(overlay, GENESIS_SLOT_KEY, 8);
  return !!genesisSlot && slot >= genesisSlot + slotsToNextEpoch(overlay, epochLength);
}

/** Shifts the epochs, so that the slot after the parent's is the last of the present epoch. */
export function moveToEndOfEpoch({ runtime, overlay }: BlockContext): void {
  const slots = slotsToNextEpoch(overlay, Number(runtime.schema.constant('Babe.EpochDuration') ?? 0));
  const nextEpochStart = (readInteger(overlay, BABE_SLOT_KEY, 8) ?? 0) + 2;
  writeBytes(overlay, GENESIS_SLOT_KEY, u64LE(Math.max(1, nextEpochStart - slots)));
}

export function babe(context: BlockContext): Engine | undefined {
  const { code, runtime, overlay, parent } = context;
  const [entry, engine] = VARIANTS.find(([name]) => code.has(name)) ?? [];
  if (!entry) return undefined;
  const configuration = query(context, entry);
  const slotDuration = Number(configuration.readBigUInt64LE());
  const epochLength = Number(configuration.readBigUInt64LE(8));
  const slotAt = (time: number): number => Math.floor(time / Math.max(1, slotDuration));
  return {
    slotDuration,
    rewind(time) {
      const distance = (readInteger(overlay, BABE_SLOT_KEY, 8) ?? 0) - (slotAt(time) - 1);
      if (distance <= 0) return;
      // Epochs are counted from the genesis slot, so that slot moves too and the epoch goes on. 0 means "not set".
      const genesisSlot = Math.max(1, (readInteger(overlay, GENESIS_SLOT_KEY, 8) ?? 0) - distance);
      writeBytes(overlay, GENESIS_SLOT_KEY, u64LE(genesisSlot));
      writeBytes(overlay, BABE_SLOT_KEY, u64LE(slotAt(time) - 1));
    },
    author(time) {
      // A plain claim leaves the next block no randomness, and a relay chain would warn of that in every block.
      const randomness = runtime.schema.map('Babe.AuthorVrfRandomness')?.storagePrefix;
      if (randomness) writeBytes(overlay, randomness, blockRandomness(context));
      return {
        digests: [babeClaim(nextAuthority(context), slotAt(time), engine)],
        beginsEpoch: beginsEpoch(overlay, slotAt(time), epochLength),
        inherents: {
          // For a relay chain: no bitfields, candidates or disputes. The second is the same for those of 2020.
          parachn0: Buffer.concat([Uint8Array.of(0, 0, 0), parent.encodedHeader]),
          newheads: Uint8Array.of(0),
        },
      };
    },
  };
}
