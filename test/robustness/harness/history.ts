import { hexToU8a } from '@polkadot/util';
import { blake2AsHex, decodeAddress } from '@polkadot/util-crypto';
import { ATTRIBUTE_DEPOSIT_BASE, depositFor } from '../../../src/runtime/builtin/pallets/deposits.ts';

export const TABLE = '0x74';

const ownerBytes = new Map();

/** The order of `Store.Entries` within one table: by the owner's bytes, then by the key. */
export function compareKeys(left, right) {
  const [first, second] = [left, right].map(([owner, , key]) => {
    if (!ownerBytes.has(owner)) ownerBytes.set(owner, Buffer.from(decodeAddress(owner)).toString('hex'));
    return ownerBytes.get(owner) + key;
  });
  return first < second ? -1 : Number(first > second);
}

/** All that the clients of one chain sent and were told. */
export class History {
  /** By hash: `{hash, owner, nonce, key, value, outcome, statuses}`. A `value` of `undefined` removes the key. */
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
    const transactions = extrinsics.slice(1).map((hex) => blake2AsHex(hexToU8a(hex)));
    const state = new Map(this.blocks.get(header.parentHash)?.entries.map((entry) => [entry.key.join(), entry]));
    for (const { owner, key: part, value } of transactions.map((each) => this.transactions.get(each))) {
      const key = [owner, TABLE, part];
      const deposit = value && depositFor(ATTRIBUTE_DEPOSIT_BASE, ...[TABLE, part, value].map((hex) => hexToU8a(hex)));
      if (value) state.set(key.join(), { key, value: { value, deposit: String(deposit) } });
      else state.delete(key.join());
    }
    const entries = [...state.values()].sort((left, right) => compareKeys(left.key, right.key));
    this.blocks.set(hash, { number: Number(header.number), hash, parent: header.parentHash, transactions, entries });
  }
}
