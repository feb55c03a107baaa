import { enumOf, t } from '../codec/describe.ts';
import type { Reader } from '../codec/scale/reader.ts';
import { CodecError } from '../codec/type.ts';

/** `null` for an immortal transaction. A mortal one lives for `period` blocks from one whose number has this `phase`. */
export type Era = { period: number; phase: number } | null;

/** Clients know the era by this path; the variants only spell out that it takes one byte or two. */
export const eraType = t.named(
  'sp_runtime::generic::era::Era',
  enumOf(
    Array.from({ length: 256 }, (_, index) =>
      index === 0 ? { name: 'Immortal', index } : { name: `Mortal${index}`, index, payload: t.u8 },
    ),
  ),
);

export function readEra(reader: Reader): Era {
  const first = reader.byte();
  if (first === 0) return null;
  const encoded = first | (reader.byte() << 8);
  const period = 2 << (encoded & 0xf);
  const phase = (encoded >> 4) * Math.max(1, period >> 12);
  if (period < 4 || phase >= period) throw new CodecError(`no era has the period ${period} and the phase ${phase}`);
  return { period, phase };
}

/** The first block of the era's run that holds block `number`. */
export function birthOf(era: Era, number: number): number {
  return era ? Math.floor((Math.max(number, era.phase) - era.phase) / era.period) * era.period + era.phase : 0;
}
