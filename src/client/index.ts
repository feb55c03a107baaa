import type { ChainDeclaration } from './chain-types.ts';
import { EspalierClient as PlainClient } from './client.ts';
import type { TypedClient } from './typed-client.ts';

export type { ChainDeclaration } from './chain-types.ts';
export { RpcError } from './rpc.ts';
export type * from './types.ts';
export type { WatchOptions } from './watch.ts';
export type { PlainClient, TypedClient };

export type EspalierClient<Chain = unknown> = [Chain] extends [ChainDeclaration] ? TypedClient<Chain> : PlainClient;

/**
 * A client for Espalier's own methods, for Node and browsers. It keeps no connection except while a watch runs. With
 * the `Chain` that `espalier types` declares, the compiler checks names, keys and values.
 *
 *     const client = new EspalierClient<Chain>('ws://127.0.0.1:9944');
 *     for await (const { key, value } of client.range({ map: 'System.Account' })) console.log(key, value.data.free);
 */
// Cast: a chain's types exist for the compiler alone, so both clients are one class.
export const EspalierClient = PlainClient as {
  /** The node's address, as `ws://`, `wss://`, `http://` or `https://`. */
  new <Chain = unknown>(url?: string): EspalierClient<Chain>;
  readonly prototype: PlainClient;
};
