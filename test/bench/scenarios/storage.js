import { once } from 'node:events';
import { connect } from 'node:net';
import { SIGNERS, startChain } from '../harness/chain.js';
import { figure, medians, millisecondsOf } from '../harness/measure.js';
import { pathOf, startProcess, using } from '../harness/servers.js';

export const title = 'state_getStorage over HTTP, a warm set of 10,000 keys';

const CONNECTIONS = 32;
const REQUESTS = 40_000;
const ACCOUNTS_PREFIX = '0x26aa394eea5630e07c48ae0c9558cef7b99d880ec681799c0cf30e8886371da9';

function requestFor(key) {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'state_getStorage', params: [key] });
  return Buffer.from(
    `POST / HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
  );
}

/** Bare sockets, each with one request under way, so that the server is the limit and not this client. */
async function requestsPerSecond(port, requests) {
  let sent = 0;
  const drive = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ host: '127.0.0.1', port, noDelay: true });
      const next = () => (sent < REQUESTS ? socket.write(requests[sent++ % requests.length]) : socket.end());
      socket.on('connect', next).on('close', resolve).on('error', reject);
      socket.on('data', (data) => {
        if (data.at(-1) !== '}'.charCodeAt(0)) return;
        if (data.includes('"result":"0x')) next();
        else socket.destroy(new Error(`a wrong answer: ${data}`));
      });
    });
  return (REQUESTS * 1000) / (await millisecondsOf(() => Promise.all(Array.from({ length: CONNECTIONS }, drive))));
}

export async function run() {
  const bare = startProcess(process.execPath, [pathOf('harness/bare-fastify.js')], ['ignore', 'pipe', 'inherit']);
  const barePort = Number(await once(bare.child.stdout, 'data'));
  const rates = await using(startChain(SIGNERS), async ({ rpc, port }) => {
    const requests = (await rpc.call('state_getKeys', [ACCOUNTS_PREFIX])).map(requestFor);
    return medians(5, {
      ours: () => requestsPerSecond(port, requests),
      bare: () => requestsPerSecond(barePort, requests),
    });
  });
  await bare.stop();
  figure('Espalier', rates.ours, 'requests a second');
  figure('bare Fastify', rates.bare, 'requests a second');
  figure('Espalier / bare Fastify', rates.ours / rates.bare, 'times');
}
