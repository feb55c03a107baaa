import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { startNode } from 'espalier-node';
import WebSocket from 'ws';

// Runs three nodes at once, closes them with clients still connected, and prints what is left of them.

const transaction = process.argv[2];
const listeners = () => process.eventNames().reduce((sum, name) => sum + process.listenerCount(name), 0);
// The pipes are standard output and error.
const resources = () => process.getActiveResourcesInfo().filter((name) => name !== 'PipeWrap');

let workers = 0;
process.on('worker', (worker) => {
  workers++;
  worker.once('exit', () => workers--);
});
const listenersBefore = listeners();

async function use(node, count) {
  const socket = new WebSocket(node.url);
  await once(socket, 'open');
  const call = async (method, params) => {
    socket.send(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }));
    return JSON.parse((await once(socket, 'message'))[0]).result;
  };
  await call('dev_newBlock', [{ count, transactions: [transaction] }]);
  const { number } = await call('chain_getHeader', []);
  await call('ordered_v1_subscribe', { map: 'System.Account' });
  await call('chainHead_v1_follow', [true]);
  return Number(number);
}

const options = [{ statePruning: 1 }, { sealing: 'manual' }, { sealing: 3_600_000 }];
const nodes = await Promise.all(options.map((each) => startNode({ tmp: true, rpcPort: 0, ...each })));
const heads = await Promise.all(nodes.map((node, index) => use(node, index + 1)));
await Promise.all([...nodes, ...nodes].map((node) => node.close()));

// This script's own sockets take a moment to see the close.
while (resources().some((name) => /^(TCPSocketWrap|CloseReq|ShutdownWrap)$/.test(name))) await setTimeout(5);
const left = { leftResources: resources(), leftListeners: listeners() - listenersBefore, leftWorkers: workers };
console.log(JSON.stringify({ heads, ...left }));
