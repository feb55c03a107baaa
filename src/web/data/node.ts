import { EspalierClient, type Json, type NodeStatus } from '../../client/index.ts';
import { backOff, requestText } from '../../client/rpc.ts';
import { messages } from '../../client/socket.ts';
import type { Token } from '../format/amount.ts';
import { ChainTypes } from '../format/types.ts';
import { paced } from './pace.ts';
import { Store } from './store.ts';

/** Relative to the page, so that it works under a proxy's path too. */
export const NODE_URL = new URL('.', location.href).href;

export const SOCKET_URL = NODE_URL.replace(/^http/, 'ws');

export const client = new EspalierClient(NODE_URL);

export const head = new Store<{ number: number } | undefined>(undefined);

export const connection = new Store<'connecting' | 'live' | 'reconnecting'>('connecting');

/** Rises whenever what was read may no longer hold: the node came back, the chain went back, or an index is new. */
export const epoch = new Store(0);

export function readAllAgain(): void {
  epoch.set(epoch.value + 1);
}

/** What changes only with the node or its runtime. */
export interface NodeFacts {
  chain: string;
  version: string;
  token: Token;
  kind: NodeStatus['kind'];
  /** A fork, a mirror or a runtime without types may lack an answer although nothing was pruned. */
  isPartial: boolean;
  whyNoTypes: string | undefined;
  /** Genesis, or the block at which a fork or mirror began. */
  firstBlock: number;
  hasDevControls: boolean;
  canCreateIndex: boolean;
  types: ChainTypes;
}

/** A chain spec may list several tokens; the first is the chain's own. */
function firstOf(property: Json | undefined): Json | undefined {
  return Array.isArray(property) ? property[0] : property;
}

let known: { runtime: string; types: ChainTypes } | undefined;

/** A real runtime's table is large, so it is read again only for other code. */
async function typesOf({ runtime: { codeHash } }: NodeStatus, signal: AbortSignal): Promise<ChainTypes> {
  if (codeHash && known?.runtime === codeHash) return known.types;
  known = { runtime: codeHash ?? '', types: new ChainTypes(await client.call('types_v1_table', {}, signal)) };
  return known.types;
}

export async function readFacts(signal: AbortSignal): Promise<NodeFacts> {
  const [chain, version, properties, { methods }, status] = await Promise.all([
    client.request<string>('system_chain', [], signal),
    client.request<string>('system_version', [], signal),
    client.request<Record<string, Json> | null>('system_properties', [], signal),
    client.request<{ methods: string[] }>('rpc_methods', [], signal),
    client.call('node_v1_status', {}, signal),
  ]);
  const [symbol, decimals] = [firstOf(properties?.tokenSymbol), Number(firstOf(properties?.tokenDecimals))];
  const token = {
    symbol: typeof symbol === 'string' ? symbol : '',
    decimals: Number.isInteger(decimals) && decimals >= 0 && decimals <= 255 ? decimals : 0,
  };
  const { whyNoTypes } = status.runtime;
  return {
    chain,
    version,
    token,
    kind: status.kind,
    isPartial: status.kind === 'fork' || status.kind === 'mirror' || whyNoTypes !== undefined,
    whyNoTypes,
    firstBlock: status.firstBlock.number,
    hasDevControls: status.hasControls,
    canCreateIndex: methods.includes('dev_createIndex'),
    types: await typesOf(status, signal),
  };
}

/** Keeps `head`, `connection` and `epoch` true for as long as the page is open. */
export async function followNode(): Promise<never> {
  let newest: { number: number } | undefined;
  const publish = paced(() => head.set(newest));
  const subscribe = [requestText('chain_subscribeNewHeads', [])];
  for (let failures = 0; ; failures++) {
    for await (const text of messages(SOCKET_URL, subscribe, undefined)) {
      const { error, params }: { error?: unknown; params?: { result: { number: string } } } = JSON.parse(text);
      if (error) break;
      if (!params) continue;
      const number = Number(params.result.number);
      // After an outage the node may be back with another chain.
      if (connection.value === 'reconnecting' || (newest && number <= newest.number)) readAllAgain();
      if (connection.value !== 'live') connection.set('live');
      [newest, failures] = [{ number }, 0];
      publish();
    }
    connection.set('reconnecting');
    await backOff(failures, undefined);
  }
}
