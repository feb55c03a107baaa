import { type BlockContext, query } from '../context.ts';
import { itemKey, readInteger, readItems, u64LE, writeBytes } from '../storage.ts';
import { type Engine, preRuntime } from './engine.ts';
import { disabledValidators } from './validators.ts';

const SLOT_KEY = itemKey('Aura', 'CurrentSlot');

/** The slot names the author, so a block needs nothing else. */
export function aura(context: BlockContext): Engine | undefined {
  const { code, overlay } = context;
  if (!code.has('AuraApi_slot_duration')) return undefined;
  const slotDuration = Number(query(context, 'AuraApi_slot_duration').readBigUInt64LE());
  const slotAt = (time: number): number => Math.floor(time / Math.max(1, slotDuration));
  const turns = readItems(overlay, itemKey('Aura', 'Authorities')).length || 1;
  const disabled = disabledValidators(overlay);
  return {
    slotDuration,
    turns,
    isBarred: (time) => disabled.has(slotAt(time) % turns),
    rewind(time) {
      const slot = slotAt(time);
      if ((readInteger(overlay, SLOT_KEY, 8) ?? 0) >= slot) writeBytes(overlay, SLOT_KEY, u64LE(slot - 1));
    },
    author: (time) => ({ digests: [preRuntime('aura', u64LE(slotAt(time)))] }),
  };
}
