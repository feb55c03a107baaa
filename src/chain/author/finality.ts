import { fromHex, toHex } from '../../base/bytes.ts';
import type { BlockBody } from '../../pool/unfinalized.ts';
import { ParamsError } from '../../primitives/errors.ts';
import type { BlockPlan } from '../../primitives/runtime.ts';
import type { Block } from '../block.ts';
import { MAX_RIVALS } from '../branches.ts';
import type { Chain } from '../chain.ts';

/** When blocks become final: at once, on request, or when so many blocks have followed. */
export type FinalityMode = 'instant' | 'manual' | number;

const ENGINE_ID = toHex(Buffer.from('espl'));

/** Reads a mode as people write it, or gives `undefined`. A lag of 0 is `instant`. */
export function finalityModeOf(given: unknown): FinalityMode | undefined {
  const text = String(given).trim().toLowerCase();
  if (text === 'instant' || text === 'manual') return text;
  return /^\d{1,9}$/.test(text) ? Number(text) || 'instant' : undefined;
}

/** The number of the finalized block once the head has this number. Finality never goes back of itself. */
export function finalizedAt(chain: Chain, mode: FinalityMode, head: number): number {
  if (mode === 'instant') return head;
  return Math.max(chain.finalized.number, mode === 'manual' ? 0 : head - mode);
}

/** A block that replaces a retracted one names it in its digest, or the two could have the same hash. */
export function replacementDigests(chain: Chain): BlockPlan['digests'] {
  const replaced = chain.rivals.findLast(({ header }) => header.parent_hash === chain.head.hash);
  return replaced && [{ type: 'PreRuntime', value: [ENGINE_ID, fromHex(replaced.hash)] }];
}

export function* unfinalizedBodies(chain: Chain): Generator<BlockBody> {
  for (let block = chain.next(chain.finalized); block; block = chain.next(block))
    yield { number: block.number, hash: block.hash, extrinsics: chain.body(block) };
}

/** `field` is the parameter that named the block. */
export function requireOnBestChain(chain: Chain, block: Block, field: string): Block {
  if (chain.stores(block.number) && chain.find(block.number)?.hash !== block.hash)
    throw new ParamsError(`${field}: block ${block.hash} was retracted, and a retracted block never comes back`);
  return block;
}

/** Throws unless a reorganisation can retract all blocks after number `base`. */
export function requireRetractable(chain: Chain, mode: FinalityMode, base: number, field: string): void {
  if (chain.canRetractTo(base)) return;
  const { finalized, head } = chain;
  if (base >= finalized.number)
    throw new ParamsError(
      `${field}: at most ${MAX_RIVALS} retracted blocks can wait for finality; finalize a block first`,
    );
  const advice =
    mode === 'instant'
      ? 'only the head can be built on, unless --finality is manual or a number of blocks; dev_setHead goes back past finality'
      : `the head is block ${head.number}, and only dev_setHead goes back past finality`;
  throw new ParamsError(`${field}: block ${finalized.number} is final, and cannot be retracted; ${advice}`);
}
