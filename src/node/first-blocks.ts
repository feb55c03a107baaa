import type { Logger } from 'pino';
import { readStorageEdit } from '../api/rpc/dev/storage-edit.ts';
import { fromHex, type Hex, toHex } from '../base/bytes.ts';
import { StartError } from '../base/errors.ts';
import { retrying } from '../base/wait.ts';
import type { FirstBlock } from '../chain/author/author.ts';
import type { Block } from '../chain/block.ts';
import type { Chain } from '../chain/chain.ts';
import { FIRST_RUNTIME_ID } from '../chain/runtimes.ts';
import type { StorageEdit } from '../primitives/runtime.ts';
import { CODE_KEY } from '../primitives/well-known-keys.ts';
import { QueryError } from '../query/errors.ts';
import { Table, type Writes } from '../store/database.ts';
import type { StorageImport } from './config.ts';
import type { NodeParts } from './parts.ts';

export interface FirstBlocksOptions extends Pick<NodeParts, 'chain' | 'code' | 'unfunded'> {
  log: Logger;
  storage?: StorageImport;
  /** In a cluster another node may have applied the same flags, which leaves no note in this database. */
  isInCluster: boolean;
}

/** The rows that note what was last applied, and by which block. */
type Note = 'funds' | 'givenCode' | 'importedStorage';

const HASH_LENGTH = 32;

/**
 * The blocks that the flags ask for at a start: funds for the development accounts, new code with the block that
 * migrates to it, and imported storage. Each is applied once, and again only if the chain has gone back before it.
 */
export class FirstBlocks {
  readonly #options: FirstBlocksOptions;
  readonly #chain: Chain;
  /** The head when this node first became the author. */
  #start: Block | undefined;
  /** The block before new code, until the block that migrates to that code is planned. */
  #beforeUpgrade: Block | undefined;

  constructor(options: FirstBlocksOptions) {
    this.#options = options;
    this.#chain = options.chain;
  }

  /** The next block to seal, or `undefined` once none is left. */
  readonly next = async (): Promise<FirstBlock | undefined> => {
    this.#start ??= this.#chain.head;
    if (this.#beforeUpgrade) {
      this.#warnOfNewName(this.#beforeUpgrade);
      this.#beforeUpgrade = undefined;
      return { plan: {} };
    }
    return this.#withFunds((await this.#upgrade()) ?? (await this.#import()));
  };

  async #withFunds(block: FirstBlock | undefined): Promise<FirstBlock | undefined> {
    const { chain, unfunded } = this.#options;
    const note = this.#read('funds');
    if (!unfunded || note?.isKept) return block;
    // A chain that has blocks and no note was funded before notes were kept, or by another node of its cluster.
    const isDue = note !== undefined || chain.head.number === chain.first.number;
    const accounts = chain.runtime(chain.head).schema.map('System.Account');
    const imported = new Set(block?.plan.edit?.entries.map(([key]) => key));
    const isImported = (account: Hex): boolean =>
      accounts !== undefined && imported.has(accounts.storageKey([account]));
    const balances = isDue ? (await retrying(unfunded)).filter(([account]) => !isImported(account)) : [];
    if (balances.length === 0) {
      const funding = chain.next(chain.first) ?? chain.first;
      await chain.store.database.writeGrouped((writes) => this.#write('funds', '', funding, writes));
      return block;
    }
    const write = (sealed: Block, writes: Writes): void => {
      block?.write?.(sealed, writes);
      this.#write('funds', '', sealed, writes);
    };
    return { plan: { ...block?.plan, balances }, write };
  }

  /** The chain may since have moved on by `set_code`, so only code that differs from what was last given is an upgrade. */
  async #upgrade(): Promise<FirstBlock | undefined> {
    const { chain, code, log, isInCluster } = this.#options;
    if (!code) return undefined;
    const note = this.#read('givenCode');
    if (note ? note.isKept && note.value === code.hash : chain.runtime(chain.first).codeHash === code.hash)
      return undefined;
    const write = (block: Block, writes: Writes): void => this.#write('givenCode', code.hash, block, writes);
    if (chain.runtime(chain.head).codeHash === code.hash || (isInCluster && this.#hasRun(code.hash))) {
      await chain.store.database.writeGrouped((writes) => write(chain.head, writes));
      return undefined;
    }
    const entries: StorageEdit['entries'] = [[CODE_KEY, toHex(await code.read())]];
    log.info({ codeHash: code.hash }, 'upgrading the chain to the code of --runtime');
    this.#beforeUpgrade = chain.head;
    return { plan: { edit: { prefixes: [], entries } }, write };
  }

  #warnOfNewName(before: Block): void {
    const [from, to] = [before, this.#chain.head].map((block) => this.#chain.runtime(block).version.spec_name);
    if (from === to) return;
    this.#options.log.warn({ from, to }, 'the new code has another spec name, so the real set_code would refuse it');
  }

  #hasRun(codeHash: Hex): boolean {
    const { runtimes, head } = this.#chain;
    for (let id = FIRST_RUNTIME_ID; id <= head.runtimeId; id++) if (runtimes.get(id).codeHash === codeHash) return true;
    return false;
  }

  async #import(): Promise<FirstBlock | undefined> {
    const { chain, log, storage, isInCluster } = this.#options;
    if (!storage) return undefined;
    const note = this.#read('importedStorage');
    if (note?.isKept && note.value === storage.fingerprint) return undefined;
    if (isInCluster && this.#start?.number !== chain.first.number) return undefined;
    try {
      // Chopsticks passes over a field that a struct lacks, and real files have such fields.
      const ignored = new Set<string>();
      const edit = await readStorageEdit(chain.runtime(chain.head).schema, storage.storage, (name) =>
        ignored.add(name),
      );
      if (ignored.size > 0) log.warn({ ignored: [...ignored] }, `${storage.label} has fields that the runtime lacks`);
      return {
        plan: { edit },
        write: (block, writes) => this.#write('importedStorage', storage.fingerprint, block, writes),
      };
    } catch (error) {
      throw error instanceof QueryError ? new StartError(`${storage.label}: ${error.message}`) : error;
    }
  }

  #read(note: Note): { value: string; isKept: boolean } | undefined {
    const row = this.#chain.store.database.get(Table.meta, note);
    const isKept = row !== undefined && this.#chain.find(toHex(row.subarray(0, HASH_LENGTH))) !== undefined;
    return row && { value: row.toString('utf8', HASH_LENGTH), isKept };
  }

  #write(note: Note, value: string, block: Block, writes: Writes): void {
    writes.put(Table.meta, note, Buffer.concat([fromHex(block.hash), Buffer.from(value)]));
  }
}
