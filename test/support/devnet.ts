import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { spawnNode } from './node.ts';
import { connect } from './rpc.ts';
import { connectApi } from './wallet.ts';

async function open(args, options) {
  const node = await spawnNode(args, options);
  const [rpc, api] = await Promise.all([connect(node.url), connectApi(node.url)]);
  const close = async (signal = 'SIGTERM') => {
    await Promise.all([api.disconnect(), rpc.close()]);
    return node.stop(signal);
  };
  return { node, rpc, api, close };
}

/** The built node with a bare client and polkadot.js, for the running test. */
export async function startDevnet(args: string[] = [], options = {}) {
  const devnet = await open(args, options);
  onTestFinished(async () => void (await devnet.close()));
  return devnet;
}

/** The same for a whole file; its fields are there once the tests run. */
export function sharedDevnet(args: string[] = [], options = {}) {
  const devnet = {} as Awaited<ReturnType<typeof open>>;
  beforeAll(async () => void Object.assign(devnet, await open(args, options)));
  afterAll(async () => void (await devnet.close?.()));
  return devnet;
}
