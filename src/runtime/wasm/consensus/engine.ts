import { type Hex, toHex } from '../../../base/bytes.ts';
import type { Header } from '../../../primitives/header.ts';

export type DigestItem = Header['digest']['logs'][number];

/** What a block's author hands to the runtime. */
export interface AuthorInput {
  digests?: DigestItem[];
  /** Inherent data, by identifiers of eight characters. The runtime ignores those that it does not know. */
  inherents?: Record<string, Uint8Array>;
  /** The block is the first of a BABE epoch, and so of a session. */
  beginsEpoch?: boolean;
  /** Writes what the runtime's own start of the block would overwrite. */
  afterStart?(): void;
}

/** One part of a chain's consensus, for one block. A Cumulus parachain has two: Aura and the relay chain. */
export interface Engine {
  /** In milliseconds; 0 if the engine has no slots. */
  readonly slotDuration: number;
  /** Makes the state forget the slots from `time` on, since the runtime accepts only rising slots. */
  rewind?(time: number): void;
  /** If slots name their authors: how many steps it takes until each author has had a turn. */
  readonly turns?: number;
  /** Whether the slot at `time` names an author that the runtime would refuse. */
  isBarred?(time: number): boolean;
  /** `step` is the usual time between blocks. */
  author(time: number, step: number): AuthorInput;
}

export function engineId(name: string): Hex {
  return toHex(Buffer.from(name));
}

export function preRuntime(engine: string, data: Uint8Array): DigestItem {
  return { type: 'PreRuntime', value: [engineId(engine), data] };
}
