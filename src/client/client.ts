import { backOff, post, RpcError, TRY_LATER_CODES } from './rpc.ts';
import type {
  BlockId,
  Change,
  Entry,
  Json,
  Methods,
  Paged,
  RangeParams,
  Selection,
  SumParams,
  Version,
  VersionsParams,
  WatchEvent,
  WatchStart,
} from './types.ts';
import { type WatchOptions, watch } from './watch.ts';

export type PagedMethod = { [Name in keyof Methods]: Methods[Name][1] extends Paged ? Name : never }[keyof Methods];

const ROWS_PER_PAGE = 1000;
const ENTRIES_PER_SUM = 100_000;
/** They span 20 seconds or so, which is enough for a restart. */
const TRIES_FOR_A_PAGE = 20;

async function patiently<Result>(call: () => Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await call();
    } catch (error) {
      const isRefusal = error instanceof RpcError && !TRY_LATER_CODES.includes(error.code);
      if (isRefusal || signal?.aborted || tries === TRIES_FOR_A_PAGE) throw error;
    }
    await backOff(tries, signal);
  }
}

/** The client as it is without a chain's types: any name passes, and keys and values are `Json`. */
export class EspalierClient {
  readonly #httpUrl: string;
  readonly #webSocketUrl: string;

  /** The node's address, as `ws://`, `wss://`, `http://` or `https://`. */
  constructor(url = 'ws://127.0.0.1:9944') {
    if (!/^(ws|http)s?:\/\//i.test(url)) throw new TypeError(`expected a ws:// or http:// address, got ${url}`);
    this.#httpUrl = url.replace(/^ws/i, 'http');
    this.#webSocketUrl = url.replace(/^http/i, 'ws');
  }

  /** Throws an `RpcError` if the node refuses. */
  call<Name extends keyof Methods>(
    method: Name,
    params: Methods[Name][0],
    signal?: AbortSignal,
  ): Promise<Methods[Name][1]> {
    return post(this.#httpUrl, method, params, signal);
  }

  /** Any other JSON-RPC method. */
  request<Result = Json>(method: string, params: unknown[] = [], signal?: AbortSignal): Promise<Result> {
    return post(this.#httpUrl, method, params, signal);
  }

  /** Every page of a paged method, all at the first page's block. A later page waits for a node that is away or busy. */
  async *pages<Name extends PagedMethod>(
    method: Name,
    params: Methods[Name][0],
    signal?: AbortSignal,
  ): AsyncGenerator<Methods[Name][1]> {
    let page = await this.call(method, { limit: ROWS_PER_PAGE, ...params }, signal);
    yield page;
    while (page.cursor !== null) {
      const next = { limit: ROWS_PER_PAGE, ...params, cursor: page.cursor };
      page = await patiently(() => this.call(method, next, signal), signal);
      yield page;
    }
  }

  /** Every entry of a selection, across pages; `limit` is the size of a page. */
  async *range(params: RangeParams, signal?: AbortSignal): AsyncGenerator<Entry> {
    for await (const page of this.pages('ordered_v1_range', params, signal)) yield* page.entries;
  }

  async *diff(params: Methods['ordered_v1_diff'][0], signal?: AbortSignal): AsyncGenerator<Change> {
    for await (const page of this.pages('ordered_v1_diff', params, signal)) yield* page.changes;
  }

  /** Each value that one entry had, across pages. `pages` also tells which blocks those cover. */
  async *history(params: VersionsParams, signal?: AbortSignal): AsyncGenerator<Version> {
    for await (const page of this.pages('ordered_v1_history', params, signal)) yield* page.versions;
  }

  /** The total over the whole selection, across pages. */
  async sum(params: SumParams, signal?: AbortSignal): Promise<bigint> {
    let total = '0';
    for await (const page of this.pages('ordered_v1_sum', { limit: ENTRIES_PER_SUM, ...params }, signal))
      total = page.sum;
    return BigInt(total);
  }

  /** Resolves when the index is built, with the first block that has it. The node must allow unsafe methods. */
  async createIndex(name: string, signal?: AbortSignal): Promise<BlockId> {
    return (await this.request<{ block: BlockId }>('dev_createIndex', [name], signal)).block;
  }

  async dropIndex(name: string, signal?: AbortSignal): Promise<BlockId> {
    return (await this.request<{ block: BlockId }>('dev_dropIndex', [name], signal)).block;
  }

  /** Reconnects and resumes by itself, with no gap or repeat. It throws where that cannot be, as when state was pruned. */
  watch(params: Selection & WatchStart, options?: WatchOptions): AsyncGenerator<WatchEvent>;
  watch(params: { rawPrefix: string } & WatchStart, options?: WatchOptions): AsyncGenerator<WatchEvent<string>>;
  watch(params: WatchStart, options: WatchOptions = {}): AsyncGenerator<WatchEvent<unknown>> {
    return watch(this.#webSocketUrl, params, options);
  }
}
