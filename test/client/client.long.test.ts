import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { EspalierClient, RpcError } from '../../dist/src/client/index.js';
import { startRelay } from '../e2e/cluster/support/relay.ts';
import { lineRows, startLab } from '../query/support/lab.ts';
import { keyOrder, modelChain } from '../query/support/model.ts';
import { untilAt, untilCaughtUp } from '../query/support/readers.ts';
import { seededRandom } from '../support/random.ts';
import { until } from '../support/rpc.ts';
import { checkWatch } from '../support/watch-checks.ts';

const map = 'Lab.Line';

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

/** A watch whose connection the test can break. `ended` gives what it threw, if anything. */
async function watching(lab, params, prepare = (_relay) => {}) {
  const relay = await startRelay(lab.node.port);
  prepare(relay);
  const [events, connections, controller] = [[], [], new AbortController()];
  const options = { signal: controller.signal, onConnection: (isConnected) => connections.push(isConnected) };
  const read = async () => {
    for await (const event of new EspalierClient(relay.url.replace('nats', 'ws')).watch(params, options))
      events.push(event);
  };
  const ended = read().catch((error) => error);
  const stop = () => {
    controller.abort();
    return ended;
  };
  onTestFinished(stop);
  return { events, connections, relay, ended, stop };
}

const story = ({ events }) =>
  events.filter(({ event }) => event !== 'progress').map(({ event, block }) => `${event} ${block.number}`);

test('a call takes bigints and either scheme, and a refusal is an RpcError', async () => {
  const lab = await startLab();
  const key = [0, 2n ** 64n - 1n, 'Plain', 'a'];
  await lab.write({ Grid: [[key.with(1, String(key[1])), 'found']] });
  for (const url of [lab.node.url, lab.node.httpUrl])
    expect((await new EspalierClient(url).call('ordered_v1_get', { map: 'Lab.Grid', key })).value).toBe('found');
  const client = new EspalierClient(lab.node.url);
  expect(await client.request('chain_getBlockHash')).toBe(lab.head().hash);
  const error = await collect(client.range({ map, at: 99 })).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RpcError);
  expect(error.code).toBe(7001);
  expect(() => new EspalierClient('localhost:9944')).toThrow(/expected a ws:\/\/ or http:\/\/ address/);
});

test('a range goes on across pages, writes and a node that is away, all at one block', async () => {
  const lab = await startLab();
  const rows = lineRows(0, 10);
  const block = await lab.write({ Line: rows });
  const relay = await startRelay(lab.node.port);
  const client = new EspalierClient(relay.url.replace('nats', 'ws'));
  const seen = [];
  for await (const { key, value } of client.range({ map, limit: 3 })) {
    seen.push([key, value]);
    if (seen.length !== 3) continue;
    await lab.write({ Line: lineRows(0, 10, null) });
    await lab.restart();
    // The first try for the next page is cut off.
    relay.toServer = () => void relay.reset();
  }
  expect(seen).toEqual(rows);
  const removed = await collect(client.diff({ map, from: block.number, limit: 4 }));
  expect(removed.map(({ key, previous }) => [key, previous])).toEqual(rows);
});

test('a watch keeps the six guarantees through broken connections, restarts and going back', async () => {
  const random = seededRandom();
  const lab = await startLab();
  const chain = modelChain(lab, random);
  const [first] = chain.line;
  const starts = [{}, { snapshot: true }, { after: first.number }];
  const readers = await Promise.all(starts.map((start) => watching(lab, { map: 'Lab.Grid', ...start })));
  for (const reader of readers) await untilCaughtUp(reader);
  for (let step = 1; step <= 60; step++) {
    const { relay } = random.pick(readers);
    await chain.writeRandomly(10);
    if (random.chance(0.3)) relay.reset();
    if (step % 8 === 0) await chain.goBack(1 + random.below(3));
    if (step % 25 === 0) await lab.restart();
    if (step % 5 === 0) await until(() => readers.every(({ connections }) => connections.at(-1)), 'the reconnects');
  }
  const blocks = new Map(
    [...chain.blocks].map(([hash, block]) => [hash, { ...block, entries: block.maps['Lab.Grid'] }]),
  );
  for (const reader of readers) {
    // Each new connection ends its catching up with `progress`.
    reader.relay.reset();
    await untilAt(reader, lab.head());
    expect(await reader.stop()).toBeUndefined();
    expect(reader.connections).toContain(false);
    const compareKeys = keyOrder('Lab.Grid');
    checkWatch({ connections: [reader], blocks, start: first.hash, head: lab.head().hash, compareKeys });
  }
  await until(() => lab.services.watches.size === 0, 'the watchers to go');
});

test('a watch that was said to be live misses nothing, even if it is cut off before its first event', async () => {
  const lab = await startLab();
  const reader = await watching(lab, { map }, (relay) => {
    // An event starts with a frame header of four bytes.
    relay.toNode = (data) => {
      const event = data.indexOf('{"jsonrpc":"2.0","method":"ordered_v1_event"');
      return event < 0 || data.subarray(0, event - 4);
    };
  });
  await until(() => reader.connections.at(-1), 'the watch to be live');
  reader.relay.down();
  const block = await lab.write({ Line: lineRows(0, 1) });
  reader.relay.up();
  await untilCaughtUp(reader);
  expect(story(reader)).toEqual([`changes ${block.number}`]);
});

test('a snapshot that is cut off is never seen in part', async () => {
  const lab = await startLab();
  await lab.write({ Line: lineRows(0, 2500, 'v'.repeat(100)) });
  let bytes = 0;
  const reader = await watching(lab, { map, snapshot: true }, (relay) => {
    relay.toNode = (data) => {
      bytes += data.length;
      return bytes < 250_000 || void relay.reset();
    };
  });
  await untilCaughtUp(reader);
  expect(reader.connections).toEqual([true, false, true]);
  expect(story(reader)).toEqual(['snapshot 2']);
  expect(reader.events[0].entries).toHaveLength(2500);
});

test('going back unseen is told as `reverted`, and going back past the snapshot brings a new one', async () => {
  const lab = await startLab();
  await lab.write({ Line: lineRows(0, 1) });
  const reader = await watching(lab, { map, snapshot: true });
  await untilCaughtUp(reader);
  await untilAt(reader, await lab.write({ Line: lineRows(1, 1) }));
  reader.relay.down();
  await lab.call('dev_setHead', [2]);
  const other = await lab.write({ Line: lineRows(2, 1) });
  reader.relay.up();
  await untilAt(reader, other);
  await lab.call('dev_setHead', [1]);
  await until(() => story(reader).length === 6, 'the new snapshot');
  expect(story(reader)).toEqual(['snapshot 2', 'changes 3', 'reverted 2', 'changes 3', 'reverted 1', 'snapshot 1']);
});

test('a watch throws where it cannot go on without a gap', async () => {
  const lab = await startLab({ statePruning: 2 });
  const reader = await watching(lab, { map });
  await untilCaughtUp(reader);
  reader.relay.down();
  await lab.call('dev_newBlock', [{ count: 5 }]);
  reader.relay.up();
  expect(await reader.ended).toMatchObject({ name: 'RpcError', code: 7002, data: { oldest: 4 } });
  expect(await (await watching(lab, { map: 'Lab.Lime' })).ended).toMatchObject({ code: -32602 });
});

test('leaving the loop ends the subscription', async () => {
  const lab = await startLab();
  for await (const { event } of new EspalierClient(lab.node.url).watch({ rawPrefix: '0x' })) {
    expect([event, lab.services.watches.size]).toEqual(['progress', 1]);
    break;
  }
  await until(() => lab.services.watches.size === 0, 'the watcher to go');
});

test('espalier-node/client bundles for a browser, with nothing of the node in it', async () => {
  const { outputFiles } = await build({
    stdin: {
      contents: "export * from 'espalier-node/client'",
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    ...{ bundle: true, minify: true, write: false, platform: 'browser', format: 'esm' },
  });
  expect(outputFiles[0].text).toContain('EspalierClient');
  expect(outputFiles[0].text.length).toBeLessThan(10_000);
});
