import { once } from 'node:events';
import { definePallet, type NodeOptions, OrderedSet, startNode, t } from 'espalier-node';
import * as client from 'espalier-node/client';

// A user's program. It is compiled against the installed package, and runs a node until its input ends.

// @ts-expect-error: a port is a number
export const wrong: NodeOptions = { rpcPort: '9944' };
export const used = [definePallet, t.u32, new OrderedSet([2, 1]), client];

const node = await startNode({ tmp: true, rpcPort: 0 });
const url: string = node.url;
console.log(JSON.stringify({ url, httpUrl: node.httpUrl, msg: `it is listening on ${url}` }));
await once(process.stdin.resume(), 'end');
await node.close();
