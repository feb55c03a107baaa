import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Bus } from '../../../src/cluster/nats/bus.ts';
import { Stream } from '../../../src/cluster/nats/stream.ts';
import { createLogger } from '../../../src/node/logger.ts';
import { until } from '../../support/rpc.ts';
import { finalized, newCluster, oneHead, ownNats, watch } from './support/cluster.ts';

/** Both streams as the release of format 1 left them: six blocks, and a transaction that waits for its nonce. */
const recorded = JSON.parse(readFileSync(new URL('../../fixtures/format-1/cluster-log.json', import.meta.url), 'utf8'));

async function restoreStreams(urls, name) {
  const bus = await Bus.open({ urls }, name, await createLogger({ logLevel: 'silent' }), () => {});
  for (const [topic, { description, messages }] of Object.entries(recorded.streams)) {
    const stream = await Stream.of(bus, topic);
    await stream.create(description, { copies: 1 });
    for (const [index, { labels, data }] of messages.entries())
      await stream.put(index + 1, labels, Buffer.from(data, 'hex'));
  }
  await bus.close();
}

test('a log of format 1 is followed by a replica, and continued by an author with its pool', async () => {
  const nats = await ownNats({ count: 1 });
  const cluster = newCluster(nats);
  await restoreStreams(nats.url, cluster.name);

  const replica = await cluster.start('replica');
  const hashAtRecordedHead = () => replica.rpc.call('chain_getBlockHash', [recorded.head.number]);
  expect(await until(hashAtRecordedHead)).toBe(recorded.head.hash);

  const author = await cluster.start('author');
  const { transfer } = await cluster.wallet(author);
  await finalized(await watch(replica, transfer('Charlie', 0)));
  await until(async () => (await author.rpc.call('history_v1_extrinsic', { hash: recorded.pooled })).included[0]);
  await oneHead([author, replica]);
  expect((await replica.rpc.call('state_getRuntimeVersion')).specVersion).toBe(1);
});
