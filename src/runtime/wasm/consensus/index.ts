import { Writer } from '../../../codec/scale/writer.ts';
import { ControlError } from '../../../primitives/errors.ts';
import { TIME_KEY } from '../../../primitives/well-known-keys.ts';
import type { BlockContext } from '../context.ts';
import { readInteger, u64LE, writeBytes } from '../storage.ts';
import { aura } from './aura.ts';
import { babe } from './babe.ts';
import type { DigestItem, Engine } from './engine.ts';
import { nimbus } from './nimbus.ts';
import { parachain } from './parachain.ts';
import { noteCollatorTurn, noteHeartbeats, noteStorageProof } from './validators.ts';

// What a block's author owes the runtime: a time, the digests that claim its slot, and the data from which the runtime
// makes its own inherents. Each engine knows by the runtime's entry points whether it applies, and the inputs add up.
//
// Every block needs a new slot of every engine. With Aura at 12 s on a relay chain at 6 s the step is 12 s: after a
// block at 10:00:00 the next is at 10:00:12 if the clock says 10:00:01, and at 10:00:36 if it says 10:00:40. Aura's
// slots name their authors, so only whole rounds of them are skipped: with three authors that block is at 10:00:48.

const ENGINES = [aura, babe, nimbus, parachain];

export interface Clock {
  now: number;
  isTimeTravel?: boolean;
}

export interface Claim {
  time: number;
  digests: DigestItem[];
  /** The SDK's `InherentData`, in SCALE. */
  inherentData: Uint8Array;
  beginsEpoch: boolean;
  /** To be called between `Core_initialize_block` and the inherents. */
  afterStart(): void;
}

function minimumPeriod({ runtime }: BlockContext): number {
  const period = runtime.schema.constant('Timestamp.MinimumPeriod');
  return typeof period === 'bigint' ? Number(period) : 0;
}

/** The least whole number of the last engine's slots that holds a slot of every other, and the minimum period. */
function stepOf(engines: readonly Engine[], period: number): number {
  return engines.reduce((step, { slotDuration: slot }) => (slot ? Math.ceil(step / slot) * slot : step), period || 1);
}

/** A runtime derives a parachain's slot from the start of the relay chain's, so the time must lie in that slot too. */
function withinSlots(engines: readonly Engine[], time: number): number {
  const start = time - (time % (engines.at(-1)?.slotDuration || 1));
  return engines.every(({ slotDuration: slot }) => !slot || start >= time - (time % slot)) ? time : start;
}

function turnsOf(engines: readonly Engine[]): number {
  return Math.max(1, ...engines.map(({ turns = 1 }) => turns));
}

/** The first time from `wanted` on at which a block can be sealed. */
function firstAllowed(engines: readonly Engine[], wanted: number, step: number): number {
  for (let steps = 0; steps < turnsOf(engines); steps++) {
    const time = withinSlots(engines, wanted + steps * step);
    if (!engines.some((engine) => engine.isBarred?.(time))) return time;
  }
  return withinSlots(engines, wanted);
}

function travel(context: BlockContext, engines: readonly Engine[], wanted: number, step: number): number {
  const time = firstAllowed(engines, wanted, step);
  if (time < step) throw new ControlError(`the time must be at least ${step}: this chain's first slot begins there`);
  if ((readInteger(context.overlay, TIME_KEY, 8) ?? 0) > time - step) {
    writeBytes(context.overlay, TIME_KEY, u64LE(time - step));
    for (const engine of engines) engine.rewind?.(time);
  }
  return time;
}

function nextTime({ overlay }: BlockContext, engines: readonly Engine[], now: number, step: number): number {
  const last = readInteger(overlay, TIME_KEY, 8) ?? 0;
  const earliest = now - (now % step);
  if (earliest <= last + step) return firstAllowed(engines, last + step, step);
  const skipped = earliest / step - Math.floor(last / step) - 1;
  const turns = last === 0 ? 1 : turnsOf(engines);
  return firstAllowed(engines, earliest + (Math.ceil(skipped / turns) * turns - skipped) * step, step);
}

/** Chooses the block's time, and prepares the state for it. */
export function claimSlot(context: BlockContext, { now, isTimeTravel }: Clock): Claim {
  const engines = ENGINES.flatMap((engineOf) => engineOf(context) ?? []);
  const step = stepOf(engines, minimumPeriod(context));
  const time = isTimeTravel ? travel(context, engines, now, step) : nextTime(context, engines, now, step);
  const inputs = engines.map((engine) => engine.author(time, step));
  const beginsEpoch = inputs.find((input) => input.beginsEpoch !== undefined)?.beginsEpoch;
  // Without epochs, any block may end a session.
  if (beginsEpoch ?? true) noteHeartbeats(context);
  if (isTimeTravel) noteCollatorTurn(context);
  noteStorageProof(context);
  const inherents = [
    ['timstap0', u64LE(time)] as const,
    ...inputs.flatMap((input) => Object.entries(input.inherents ?? {})),
  ];
  const writer = new Writer(4096).compact(inherents.length);
  for (const [identifier, data] of inherents) writer.raw(Buffer.from(identifier)).sized(data);
  return {
    time,
    digests: inputs.flatMap((input) => input.digests ?? []),
    inherentData: writer.finish(),
    beginsEpoch: beginsEpoch ?? false,
    afterStart() {
      for (const input of inputs) input.afterStart?.();
    },
  };
}
