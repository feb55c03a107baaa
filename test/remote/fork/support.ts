import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { spawnNode } from '../../support/node.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { connect } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { connectApi, pair, signOffline } from '../../support/wallet.ts';
import { proxyTo, startNode } from '../support.ts';

export const UNIT = 10n ** 12n;

/** A node on a real runtime that stands for the live chain, for a whole file. `fill` gives it a past. */
export function sharedUpstream(fill, spec: () => Promise<string> = statemineSpecFile) {
  const upstream = Object.create(null);
  beforeAll(async () => {
    const node = await spawnNode(['--runtime', await spec()]);
    Object.assign(upstream, node);
    const [{ call }, api] = await Promise.all([connect(node.url), connectApi(node.url)]);
    Object.assign(upstream, { call, api });
    await fill(upstream);
    upstream.hash = await call('chain_getFinalizedHead');
    upstream.number = Number((await call('chain_getHeader')).number);
  });
  afterAll(async () => {
    await upstream.api?.disconnect();
    await upstream.kill?.();
  });
  return upstream;
}

/** A fork at the upstream's block as `fill` left it, behind a proxy of its own. */
export async function forkOf(upstream, ...args: string[]) {
  const proxy = await proxyTo(upstream);
  return { proxy, ...(await startNode(['--fork', proxy.url, '--at', upstream.hash, ...args])) };
}

/** Signs for the upstream's chain, with the nonce that the node gives. */
export async function signed({ api }, node, name: string, call) {
  const nonce = await node.call('system_accountNextIndex', [pair(name).address]);
  return signOffline(api, call, pair(name), { nonce });
}

export async function sealCall(upstream, node, name: string, call) {
  return node.call('dev_newBlock', [{ transactions: [await signed(upstream, node, name, call)] }]);
}

export async function roundsOf(proxy, work: () => Promise<unknown>) {
  const before = proxy.rounds;
  await work();
  return proxy.rounds - before;
}

/** Items of a collection of the Uniques pallet, as `dev_setStorage` takes them. Its count of them stays as it is. */
export const itemsEdit = (collection: number, count: number) => [
  {
    Uniques: {
      Asset: Array.from({ length: count }, (_, item) => [
        [collection, item],
        { owner: pair('Bob').address, deposit: item },
      ]),
    },
  },
];

export function fileWith(name: string, content: string | Uint8Array) {
  const path = join(tempFolder(), name);
  writeFileSync(path, content);
  return path;
}
