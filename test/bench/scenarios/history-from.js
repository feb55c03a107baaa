import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { figure, target } from '../harness/measure.js';
import { REAL_SIGNERS, realSpec, realTransferSigner } from '../harness/real-chain.js';
import { pathOf, scratch, startEspalier, startProcess, using } from '../harness/servers.js';

export const title = "Filling in a mirror's past, beside Subsquid's processor";

const ROUND_MS = 100;
const BLOCKS = Number(process.env.BLOCKS ?? 1500);
const TRANSFERS = 3;

/** Delays all that a node sends. Unlike the tests' proxy, it lets batches pass, which Subsquid needs. */
async function startDelay(port) {
  const server = createServer({ noDelay: true }, (client) => {
    const node = connect({ port, host: '127.0.0.1', noDelay: true });
    client.pipe(node).on('data', (chunk) => setTimeout(() => client.write(chunk), ROUND_MS));
    const close = () => {
      client.destroy();
      node.destroy();
    };
    for (const socket of [client, node]) socket.on('error', close).on('close', close);
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `ws://127.0.0.1:${server.address().port}`;
}

async function makePast({ rpc }) {
  const sign = await realTransferSigner(rpc);
  let sent = 0;
  const transfer = (n) => sign(n % REAL_SIGNERS, Math.floor(n / REAL_SIGNERS), (7 * n + 1) % REAL_SIGNERS);
  for (let block = 0; block < BLOCKS; block++)
    await rpc.call('dev_newBlock', { transactions: Array.from({ length: TRANSFERS }, () => transfer(sent++)) });
  return rpc.call('ordered_v1_count', { map: 'Events' });
}

/** Both contestants are timed from the start of their process. The mirror has downloaded its state before. */
async function fill(url) {
  const flags = ['--mirror', url, '-d', join(scratch, 'history-from')];
  await using(startEspalier(...flags), () => {});
  const start = performance.now();
  return using(startEspalier(...flags, '--history-from', '0'), async ({ rpc }) => {
    for (; ; await pause(50)) {
      const { covers, count } = await rpc.call('ordered_v1_count', { map: 'Events' });
      if (covers.from === 0) return { seconds: (performance.now() - start) / 1000, events: count };
    }
  });
}

async function subsquid(...args) {
  const start = performance.now();
  const { child } = startProcess(
    process.execPath,
    [pathOf('harness/subsquid.js'), ...args],
    ['ignore', 'pipe', 'ignore'],
  );
  const events = Number(await text(child.stdout));
  return { seconds: (performance.now() - start) / 1000, events };
}

export async function run() {
  await using(startEspalier('--chain', await realSpec(), '--dev', '--sealing', 'manual'), async (upstream) => {
    const { block, count } = await makePast(upstream);
    const url = await startDelay(upstream.port);
    const last = String(block.number);
    const runs = [await fill(url), await subsquid(url, last)];
    if (runs.some(({ events }) => events !== count))
      throw new Error(`of ${count} events, the contestants read ${runs.map(({ events }) => events).join(', ')}`);
    const [ours, theirs] = runs.map(({ seconds }) => seconds);
    figure('bodies and events filled in at 100 ms a round', block.number / ours, 'blocks/s');
    figure('events read by Subsquid', block.number / theirs, 'blocks/s');
    target("Subsquid's time / ours", theirs / ours, { atLeast: 2 });
  });
}
