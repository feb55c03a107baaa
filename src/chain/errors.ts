import type { Hex } from '../base/bytes.ts';

export class UnknownBlockError extends Error {
  /** Whether a mirror has yet to reach the block. */
  readonly isAhead: boolean;

  constructor(block: number | Hex, head: number, isAhead = false) {
    super(`block ${block} is unknown; the head is block ${head}`);
    this.isAhead = isAhead;
  }
}

/** A given header does not follow the head, or does not have the root of the state that its changes give. */
export class BadBlockError extends Error {}

export class StatePrunedError extends Error {
  readonly oldest: number;

  constructor(block: number, oldest: number, what: 'state' | 'history' = 'state') {
    super(`the ${what} of block ${block} is pruned; the oldest kept is that of block ${oldest}`);
    this.oldest = oldest;
  }
}

export class BlockRevertedError extends Error {
  constructor(hash: Hex, fate = 'was reverted') {
    super(`block ${hash} ${fate}`);
  }
}
