import type { Hex } from '../../base/bytes.ts';
import { type Block, hashKey } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { type Database, Table } from '../../store/database.ts';
import { UpstreamBlocks } from '../earlier.ts';
import type { RuntimeRecords } from '../runtime-record.ts';
import type { Upstream } from '../upstream/upstream.ts';

/** Also true of a block that was undone. */
export function wasStoredHere(database: Database, block: Hex): boolean {
  return database.get(Table.blockNumber, hashKey(block)) !== undefined;
}

/** The upstream's blocks. The upstream is not asked for a block that the fork has sealed and undone. */
export class BlocksBeforeFork extends UpstreamBlocks {
  readonly #database: Database;

  constructor(chain: Chain, upstream: Upstream, records: RuntimeRecords) {
    super(chain, upstream, records);
    this.#database = chain.store.database;
  }

  override find(at: number | Hex): Block | undefined {
    return typeof at === 'string' && wasStoredHere(this.#database, at) ? undefined : super.find(at);
  }

  /** A fork never takes the upstream's later blocks. */
  override isAhead(): boolean {
    return false;
  }
}
