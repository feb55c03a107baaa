import { hexToU8a } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';

/** All that the clients of one chain sent and were told. */
export class History {
  /** By hash: `{hash, owner, nonce, slot, value, outcome, statuses}`. */
  transactions = new Map();
  /** By hash: `{number, hash, parent, transactions, entries}`, undone ones too. `entries` come from a plain model. */
  blocks = new Map();
  /** The hash of each block that any client was told of, with who told it. */
  announced = new Map();
  /** `{undone, outcome}`; the outcome is `undefined` if the node was killed first. */
  reverts = [];
  /** `{block, entries}`, or `{block, code}` for one that was refused. */
  scans = [];
  /** `{connections, code}` as the watch checkers take them; `code` is why it could not resume. */
  readers = [];

  readonly workload;

  constructor(workload) {
    this.workload = workload;
  }

  /** Reads the blocks up to this one that are not known yet, and gives the chain that ends in it. */
  async learnChain(rpc, head) {
    const fetched = [];
    for (let hash = head; !this.blocks.has(hash) && BigInt(hash) !== 0n; ) {
      const { block } = await rpc.call('chain_getBlock', [hash]);
      fetched.unshift({ hash, ...block });
      hash = block.header.parentHash;
    }
    for (const block of fetched) this.#add(block);
    return this.chainTo(head);
  }

  chainTo(head) {
    const chain = [];
    for (let block = this.blocks.get(head); block; block = this.blocks.get(block.parent)) chain.push(block);
    return chain.reverse();
  }

  #add({ hash, header, extrinsics }) {
    const { inherents, firstEntries, keyOf, storedValue, compareKeys } = this.workload;
    const transactions = extrinsics.slice(inherents).map((hex) => blake2AsHex(hexToU8a(hex)));
    const before = Number(header.number) === 1 ? firstEntries : this.blocks.get(header.parentHash)?.entries;
    const state = new Map(before?.map((entry) => [entry.key.join(), entry]));
    for (const write of transactions.map((each) => this.transactions.get(each))) {
      const key = keyOf(write);
      if (write.value) state.set(key.join(), { key, value: storedValue(write) });
      else state.delete(key.join());
    }
    const entries = [...state.values()].sort((left, right) => compareKeys(left.key, right.key));
    this.blocks.set(hash, { number: Number(header.number), hash, parent: header.parentHash, transactions, entries });
  }
}
