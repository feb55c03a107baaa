import { type BlockId, EspalierClient, type Json } from '../../client/index.ts';
import type { Token } from '../format/amount.ts';
import { paced, sleep } from './pace.ts';
import { Store } from './store.ts';

/** Relative to the page, so that it works under a proxy's path too. */
export const NODE_URL = new URL('.', location.href).href;

export const client = new EspalierClient(NODE_URL);

export const head = new Store<BlockId | undefined>(undefined);

export const connection = new Store<'connecting' | 'live' | 'reconnecting'>('connecting');

/** Rises whenever what was read may no longer hold: the node came back, or the chain went back. */
export const epoch = new Store(0);

export interface NodeFacts {
  chain: string;
  version: string;
  token: Token;
  hasDevControls: boolean;
}

/** A chain spec may list several tokens; the first is the chain's own. */
function firstOf(property: Json | undefined): Json | undefined {
  return Array.isArray(property) ? property[0] : property;
}

export async function readFacts(signal: AbortSignal): Promise<NodeFacts> {
  const [chain, version, properties, { methods }] = await Promise.all([
    client.request<string>('system_chain', [], signal),
    client.request<string>('system_version', [], signal),
    client.request<Record<string, Json>>('system_properties', [], signal),
    client.request<{ methods: string[] }>('rpc_methods', [], signal),
  ]);
  const [symbol, decimals] = [firstOf(properties.tokenSymbol), Number(firstOf(properties.tokenDecimals))];
  const token = {
    symbol: typeof symbol === 'string' ? symbol : '',
    decimals: Number.isInteger(decimals) && decimals >= 0 && decimals <= 255 ? decimals : 0,
  };
  return { chain, version, token, hasDevControls: methods.includes('dev_newBlock') };
}

const RETRY_MS = 1000;

/** Keeps `head`, `connection` and `epoch` true for as long as the page is open. */
export async function followNode(): Promise<never> {
  let newest: BlockId | undefined;
  const publish = paced(() => head.set(newest));
  for (;;) {
    // A lost watch is begun anew, not resumed: only the head matters here, and the node may be back with another chain.
    const lost = new AbortController();
    const onConnection = (isConnected: boolean): void => {
      if (!isConnected && connection.value === 'live') lost.abort();
      if (isConnected && connection.value === 'reconnecting') epoch.set(epoch.value + 1);
      connection.set(isConnected ? 'live' : 'reconnecting');
    };
    try {
      const events = client.watch({ map: 'System.Number' }, { signal: lost.signal, onConnection });
      for await (const { event, block } of events) {
        if (event === 'reverted') epoch.set(epoch.value + 1);
        newest = block;
        publish();
      }
    } catch {
      connection.set('reconnecting');
      await sleep(RETRY_MS);
    }
  }
}
