import { onTestFinished } from 'vitest';
import { settle } from '../../../dist/src/node/options.js';
import { launch } from '../../../dist/src/node/start.js';
import { client } from './support.ts';

/** As `bareNode`, but in this process, where a test can reach the node's `services`. */
export async function embeddedNode(options = {}) {
  const { node, services } = await launch(settle({ tmp: true, rpcPort: 0, logLevel: 'warn', ...options }));
  onTestFinished(() => node.close());
  return { node, services, rpc: await client(node) };
}
