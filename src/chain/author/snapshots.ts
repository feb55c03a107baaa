import { randomBytes } from 'node:crypto';
import { type Hex, toHex } from '../../base/bytes.ts';
import type { PoolSnapshot } from '../../pool/service.ts';
import { ParamsError } from '../../primitives/errors.ts';
import type { BlockId } from '../block.ts';
import type { Hold } from '../retention.ts';
import type { Author, AuthorOptions } from './author.ts';
import type { Sealing } from './controls.ts';
import type { FinalityMode } from './finality.ts';
import { changesTo } from './in-place.ts';

/** No state is copied: the holds keep the stored one. The clock's offset is stored with the blocks too. */
interface Snapshot {
  head: Hold;
  finalized: Hold;
  pool: PoolSnapshot;
  sealing: Sealing;
  finality: FinalityMode;
  impersonated: readonly Hex[];
}

/** Past this number, the snapshot that was used least recently is forgotten. */
const MAX_SNAPSHOTS = 4096;

/** What `dev_revert` can go back to. `take` and `revert` are for whoever has the author's turn. */
export class Snapshots {
  readonly #author: Author;
  readonly #options: AuthorOptions;
  readonly #byId = new Map<string, Snapshot>();

  constructor(author: Author, options: AuthorOptions) {
    this.#author = author;
    this.#options = options;
    options.chain.reverted.listen(({ to }) => {
      for (const [id, { head }] of this.#byId) if (head.block.number > to.number) this.#forget(id);
    });
  }

  /** `undefined` for an unknown snapshot. */
  headOf(id: string): BlockId | undefined {
    return this.#byId.get(id)?.head.block;
  }

  /** An id is random, so that one from before a restart is never taken for a later one. */
  async take(): Promise<Hex> {
    const { chain, transactions, runtime } = this.#options;
    const { sealing, finality } = this.#author;
    const pool = await transactions.snapshot();
    const [head, finalized] = [chain.hold(chain.head), chain.hold(chain.finalized)];
    const id = toHex(randomBytes(8));
    this.#byId.set(id, { head, finalized, pool, sealing, finality, impersonated: [...runtime.impersonated] });
    const [oldest = id] = this.#byId.keys();
    if (this.#byId.size > MAX_SNAPSHOTS) this.#forget(oldest);
    return id;
  }

  async revert(id: string): Promise<void> {
    const { chain, transactions, runtime } = this.#options;
    const snapshot = this.#byId.get(id);
    if (!snapshot)
      throw new ParamsError('id: the snapshot is unknown; one lasts until the node stops, or its block is undone');
    this.#byId.delete(id);
    this.#byId.set(id, snapshot);
    await transactions.admitted();
    runtime.impersonated.clear();
    for (const account of snapshot.impersonated) runtime.impersonated.add(account);
    await this.#author.goBack(snapshot.head.block, { finalized: snapshot.finalized.block.number });
    const edits = await changesTo(chain.state(snapshot.head.block).trie, chain.state(chain.head).trie);
    await this.#author.edit(edits, { isTried: true });
    await transactions.revertTo(snapshot.pool);
    await this.#author.setFinality(snapshot.finality);
    this.#author.setSealing(snapshot.sealing);
  }

  #forget(id: string): void {
    const snapshot = this.#byId.get(id);
    this.#byId.delete(id);
    snapshot?.head.release();
    snapshot?.finalized.release();
  }
}
