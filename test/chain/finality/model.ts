/** A tree of blocks, a finalized pointer and a pool, as plainly as they can be said. Hashes come from the node. */
export class Model {
  /** Every block that was ever sealed: `{ hash, number, parent, value, isUndone }`. */
  blocks = new Map();
  best = [];
  finalized = 0;
  oldest = 0;
  /** Each is `{ hex, sender, nonce, block, isGone, statuses }`; one without a block that is not gone is pooled. */
  transactions = [];

  constructor(
    public mode: string | number,
    readonly keep: number,
  ) {}

  get head() {
    return this.best.at(-1);
  }

  isOnBest(block) {
    return this.best[block.number] === block;
  }

  /** The last block of the best chain that this one descends from. */
  baseOf(block) {
    return this.isOnBest(block) ? block : this.baseOf(block.parent);
  }

  get rivals() {
    const isRival = (block) => !block.isUndone && !this.isOnBest(block) && this.baseOf(block).number >= this.finalized;
    return [...this.blocks.values()].filter(isRival);
  }

  get pooled() {
    return this.transactions.filter(({ block, isGone }) => !block && !isGone);
  }

  #holder(sender, nonce) {
    return this.transactions.find((each) => !each.isGone && each.sender === sender && each.nonce === nonce);
  }

  freeNonce(sender) {
    let nonce = 0;
    while (this.#holder(sender, nonce)) nonce++;
    return nonce;
  }

  get ready() {
    return this.pooled.filter(({ sender, nonce }) => nonce < this.freeNonce(sender));
  }

  append(hash, { included = [], value = this.head?.value ?? null, isFinal = false } = {}) {
    const block = { hash, number: this.best.length, parent: this.head, value, included };
    this.blocks.set(hash, block);
    this.best.push(block);
    for (const transaction of included) {
      transaction.block = block;
      transaction.statuses.push({ inBlock: hash });
    }
    this.finalize(isFinal ? block.number : this.#due);
  }

  setMode(mode) {
    this.mode = mode;
    this.finalize(this.#due);
  }

  get #due() {
    return this.head.number - ({ instant: 0, manual: Infinity }[this.mode] ?? this.mode);
  }

  finalize(number) {
    for (; this.finalized < number; this.finalized++) {
      const { hash, included } = this.best[this.finalized + 1];
      for (const { statuses } of included) statuses.push({ finalized: hash });
    }
    this.oldest = Math.max(this.oldest, Math.min(this.finalized, this.head.number - this.keep));
  }

  goBack(number, drops) {
    for (const block of this.best.splice(number + 1)) {
      for (const transaction of block.included) {
        Object.assign(transaction, { block: undefined, isGone: drops });
        if (block.number > this.finalized)
          transaction.statuses.push({ retracted: block.hash }, ...(drops ? ['dropped'] : []));
      }
    }
    if (number >= this.finalized) return;
    this.finalized = number;
    for (const block of this.blocks.values()) block.isUndone = !this.isOnBest(block);
  }

  /** The blocks whose trees must be on disk, the oldest first: the readable ones, and those on the way to them. */
  needed(pinned) {
    const floor = Math.min(this.oldest, ...pinned.map((block) => this.baseOf(block).number));
    const needed = new Set(this.best.slice(floor));
    for (let block of [...this.rivals, ...pinned]) for (; !needed.has(block); block = block.parent) needed.add(block);
    return [...needed];
  }
}
