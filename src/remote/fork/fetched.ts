import { type ByteString, toByteString } from '../../base/bytes.ts';
import { type Database, Table } from '../../store/database.ts';
import { hashOf } from '../../store/trie/node.ts';
import type { Parts } from '../trie/proofs.ts';
import { type PartCache, RecentParts } from '../trie/remote-nodes.ts';
import { type ReadAnswer, Upstream } from '../upstream/upstream.ts';

// A fork keeps all that it has fetched, and asks for nothing twice. None of it belongs to a block: a trie node is found
// by its hash from whichever version links to it, so pruning and going back leave this table alone.

const PART = 'p';
const ANSWER = 'a';

/** The answers of these methods never change, since a fork asks only about its first block and earlier blocks. */
const KEPT_METHODS = [
  'chain_getBlockHash',
  'chain_getHeader',
  'chain_getBlock',
  'state_getRuntimeVersion',
  'state_getMetadata',
  'state_call',
];

/** Trie nodes and long values on disk. */
export class StoredParts implements PartCache {
  readonly #database: Database;
  readonly #recent: RecentParts;

  constructor(database: Database, cacheBytes: number) {
    this.#database = database;
    this.#recent = new RecentParts(cacheBytes);
  }

  get(hash: ByteString): ByteString | undefined {
    const recent = this.#recent.get(hash);
    const row = recent === undefined && this.#database.get(Table.fetched, PART + hash);
    if (!row) return recent;
    const part = toByteString(row);
    this.#recent.add(new Map([[hash, part]]));
    return part;
  }

  async add(parts: Parts): Promise<void> {
    const fresh = new Map([...parts].filter(([hash]) => this.#recent.get(hash) === undefined));
    if (fresh.size === 0) return;
    await this.#database.writeGrouped((writes) => {
      for (const [hash, part] of fresh) writes.put(Table.fetched, PART + hash, part);
    });
    this.#recent.add(fresh);
  }
}

/** An upstream whose answers about earlier blocks are kept on disk. They are checked again whenever they are used. */
export class RememberingUpstream extends Upstream {
  database: Database | undefined;

  override async request<T>(method: string, params: readonly unknown[], read: ReadAnswer<T>): Promise<T> {
    const { database } = this;
    if (!database || !KEPT_METHODS.includes(method)) return super.request(method, params, read);
    const key = ANSWER + hashOf(JSON.stringify([method, params]));
    const row = database.get(Table.fetched, key);
    if (row) return read(JSON.parse(row.toString()));
    const { answer, result } = await super.request(method, params, async (answer) => ({
      answer,
      result: await read(answer),
    }));
    await database.writeGrouped((writes) => writes.put(Table.fetched, key, Buffer.from(JSON.stringify(answer))));
    return result;
  }
}
