import type { BlockPlan, Parent } from '../../primitives/runtime.ts';
import type { KnownRuntime } from '../../primitives/version.ts';
import type { Codes } from './codes.ts';
import type { Overlay, RuntimeCode } from './host/index.ts';
import { tentatively } from './storage.ts';

/** What the steps of one block share: its parent, the runtime that executes it, and its state so far. */
export interface BlockContext {
  readonly codes: Codes;
  readonly code: RuntimeCode;
  readonly runtime: KnownRuntime;
  readonly overlay: Overlay;
  readonly parent: Pick<Parent, 'number' | 'hash' | 'header' | 'encodedHeader'>;
  readonly digests?: BlockPlan['digests'];
  /** What a parachain's inherent holds. */
  readonly inbox?: BlockPlan['inbox'];
  /** Runs before a block that begins an epoch. The function is handed in, because it runs a block of its own. */
  readonly beforeEpoch: (context: BlockContext) => void;
}

export const NO_INPUT: Uint8Array = new Uint8Array();

/** Calls a runtime API in the middle of a block, and keeps nothing. */
export function query({ code, overlay }: BlockContext, entry: string, input = NO_INPUT): Buffer {
  return tentatively(overlay, () => code.call(entry, input, overlay));
}
