import { setTimeout } from 'node:timers/promises';
import { fromHex, type Hex, toHex } from '../../base/bytes.ts';
import { idOf } from '../../chain/block.ts';
import type { AppendedBlock, Chain } from '../../chain/chain.ts';
import { isRecord } from '../../codec/values.ts';
import { encodeAddress } from '../../crypto/ss58.ts';
import {
  isFinal,
  type RefusalKind,
  type Status,
  type StatusListener,
  TransactionRefused,
  type Transactions,
} from '../../pool/transactions.ts';
import { ControlError } from '../../primitives/errors.ts';
import { extrinsicHash } from '../../primitives/extrinsic.ts';
import type { InvalidityKind } from '../../primitives/validity.ts';
import { type FetchedBlock, fetchBlock } from '../blocks.ts';
import { readHash, readHex, readList, readNumber } from '../upstream/answers.ts';
import { isFault, UpstreamError } from '../upstream/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';

// A mirror has no pool, and hands a transaction to the upstream. The statuses of a waiting or dropped transaction are
// the upstream's. Inclusion is reported only once this node has stored the block, so a wallet that then reads sees the
// transaction's effect.

const WATCH = ['author_submitAndWatchExtrinsic', 'author_unwatchExtrinsic'] as const;
/** A watch goes on for this many blocks after the upstream has stopped reporting on its transaction. */
const UNREPORTED_BLOCKS = 256;
/** A read of history waits this long for the upstream's pool, and then goes on without it. */
const POOL_WAIT_MS = 2000;
/** Any node reads an address of this format. */
const GENERIC_SS58_PREFIX = 42;
const ACCOUNT_32_LENGTH = 2 + 64;

const KIND_OF_CODE = new Map<number, RefusalKind>([
  [1001, 'badFormat'],
  [1002, 'invalid'],
  [1010, 'invalid'],
  [1011, 'unknown'],
  [1012, 'invalid'],
  [1013, 'duplicate'],
  [1014, 'lowPriority'],
  [1016, 'poolFull'],
  [1019, 'invalid'],
]);

const INVALIDITY_OF_CODE = new Map<number, InvalidityKind>([
  [1002, 'Trap'],
  [1019, 'NoTags'],
]);

interface Watch {
  readonly hash: Hex;
  readonly listener: StatusListener;
  told?: Status['type'];
  /** The block in which the upstream reports the transaction as final, and that block once it has been asked for. */
  finalizedIn?: Hex;
  finalBlock?: Promise<FetchedBlock> | undefined;
  /** Counts the blocks since the upstream's reports ended. */
  unreported?: number;
  unsubscribe?: () => void;
}

function refusalOf({ answer, message, kind }: UpstreamError): TransactionRefused {
  const known = answer && KIND_OF_CODE.get(answer.code);
  if (!answer || !known) {
    const doubt =
      kind === 'unreachable' || kind === 'refused'
        ? '; if the transaction has reached it, it may still be included'
        : '';
    return new TransactionRefused('unavailable', message + doubt);
  }
  const data = typeof answer.data === 'string' ? answer.data : undefined;
  if (known === 'badFormat')
    return new TransactionRefused(known, answer.message.replace(/^Extrinsic has invalid format: /, ''));
  const detail = known === 'lowPriority' ? /\((.*)\)/.exec(answer.message)?.[1] : (data ?? answer.message);
  return new TransactionRefused(known, message, detail, INVALIDITY_OF_CODE.get(answer.code));
}

function noPool(): Promise<never> {
  return Promise.reject(new ControlError('a mirror has no pool of its own: it passes transactions to its upstream'));
}

export class ForwardedTransactions implements Transactions {
  readonly remove = noPool;
  readonly status = noPool;
  readonly content = noPool;
  readonly explain = noPool;
  readonly suggestTip = noPool;
  readonly #upstream: Upstream;
  readonly #chain: Chain;
  readonly #storedNonce: (account: Hex) => number;
  readonly #watches = new Map<StatusListener, Watch>();

  constructor(upstream: Upstream, chain: Chain, storedNonce: (account: Hex) => number) {
    this.#upstream = upstream;
    this.#chain = chain;
    this.#storedNonce = storedNonce;
    chain.appended.listen((appended) => this.#settle(appended));
  }

  async submit(bytes: Uint8Array, listener?: StatusListener): Promise<Hex> {
    const upstream = this.#upstream;
    const hash = extrinsicHash(bytes);
    const watch = listener && { hash, listener };
    const { failures } = upstream.stats;
    try {
      if (watch) await this.#submitWatched(bytes, watch);
      else await upstream.request('author_submitExtrinsic', [toHex(bytes)], readHash);
    } catch (error) {
      const refusal = error instanceof UpstreamError ? refusalOf(error) : undefined;
      // The transaction was sent again after a broken connection, and had got through the first time.
      const isRepeat = refusal?.kind === 'duplicate' && upstream.stats.failures > failures;
      if (isRepeat && watch) this.#goOnUnreported(watch);
      if (isRepeat || (listener && !this.#watches.has(listener))) return hash;
      if (listener) this.unwatch(listener);
      throw refusal ?? error;
    }
    return hash;
  }

  unwatch(listener: StatusListener): void {
    this.#watches.get(listener)?.unsubscribe?.();
    this.#watches.delete(listener);
  }

  /** Only the upstream knows of later blocks and of its pool. While it is away, the stored nonce must do. */
  async nextNonce(account: Hex): Promise<number> {
    const address = account.length === ACCOUNT_32_LENGTH ? encodeAddress(account, GENERIC_SS58_PREFIX) : account;
    try {
      return await this.#upstream.request('system_accountNextIndex', [address], readNumber);
    } catch (error) {
      if (!(error instanceof UpstreamError)) throw error;
      return this.#storedNonce(account);
    }
  }

  async isPending(hash: Hex): Promise<boolean | null> {
    if ([...this.#watches.values()].some((watch) => watch.hash === hash)) return true;
    const isPooled = this.pending().then((pool) => pool.some((hex) => extrinsicHash(fromHex(hex)) === hash));
    return Promise.race([isPooled.catch(() => null), setTimeout(POOL_WAIT_MS, null, { ref: false })]);
  }

  pending(): Promise<Hex[]> {
    return this.#upstream.request('author_pendingExtrinsics', [], (answer) => readList(answer).map(readHex));
  }

  async #submitWatched(bytes: Uint8Array, watch: Watch): Promise<void> {
    this.#watches.set(watch.listener, watch);
    try {
      watch.unsubscribe = await this.#upstream.subscribe(WATCH, [toHex(bytes)], {
        onEvent: (update) => this.#hear(watch, update),
        onEnd: () => this.#goOnUnreported(watch),
      });
      if (this.#watches.get(watch.listener) !== watch) watch.unsubscribe();
    } catch (error) {
      if (!isFault(error, 'unsupported')) throw error;
      await this.#upstream.request('author_submitExtrinsic', [toHex(bytes)], readHash);
      this.#goOnUnreported(watch);
    }
  }

  #goOnUnreported(watch: Watch): void {
    watch.unreported ??= 0;
    if (!watch.told) this.#tell(watch, { type: 'ready' });
  }

  #hear(watch: Watch, update: unknown): void {
    if (update === 'future' || update === 'ready') {
      this.#tell(watch, { type: update });
    } else if (update === 'dropped' || update === 'invalid') {
      this.#tell(watch, { type: update, reason: `the upstream reports it as ${update}` });
    } else if (isRecord(update)) {
      try {
        if ('usurped' in update) this.#tell(watch, { type: 'usurped', by: readHash(update.usurped) });
        if ('finalized' in update) watch.finalizedIn = readHash(update.finalized);
        if ('finalityTimeout' in update) this.#goOnUnreported(watch);
      } catch {
        this.#goOnUnreported(watch);
      }
    }
  }

  #settle({ block }: AppendedBlock): void {
    if (this.#watches.size === 0) return;
    const hashes = new Map(this.#chain.body(block).map((bytes, index) => [extrinsicHash(bytes), index]));
    for (const watch of [...this.#watches.values()]) {
      const index = hashes.get(watch.hash);
      if (index !== undefined) {
        this.#tell(watch, { type: 'included', block: idOf(block), index });
      } else if (watch.unreported !== undefined && ++watch.unreported > UNREPORTED_BLOCKS) {
        const reason = 'the upstream no longer reports on it, and no block that this mirror has stored holds it';
        this.#tell(watch, { type: 'dropped', reason });
      } else if (watch.finalizedIn) {
        watch.unreported ??= 0;
        if (this.#chain.gaps.length > 0) this.#lookInGap(watch, watch.finalizedIn);
      }
    }
  }

  #lookInGap(watch: Watch, hash: Hex): void {
    watch.finalBlock ??= fetchBlock(this.#upstream, hash);
    const tell = (block: FetchedBlock): void => {
      const index = block.extrinsics.findIndex((bytes) => extrinsicHash(bytes) === watch.hash);
      if (index >= 0 && !this.#chain.stores(block.number))
        this.#tell(watch, { type: 'included', block: idOf(block), index });
    };
    // The next block brings another try.
    watch.finalBlock.then(tell).catch(() => {
      watch.finalBlock = undefined;
    });
  }

  #tell(watch: Watch, status: Status): void {
    if (this.#watches.get(watch.listener) !== watch || watch.told === status.type) return;
    watch.told = status.type;
    if (isFinal(status)) this.unwatch(watch.listener);
    watch.listener(status);
  }
}
