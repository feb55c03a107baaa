import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Bus } from '../../../src/cluster/nats/bus.ts';
import { Stream } from '../../../src/cluster/nats/stream.ts';
import { createLogger } from '../../../src/node/logger.ts';
import { fixtureFolder } from '../../migrations/fixture.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { until } from '../../support/rpc.ts';
import { finalized, newCluster, oneHead, ownNats, watch } from './support/cluster.ts';

/** Both streams as the release of a format left them: a few blocks, and a transaction that waits for its nonce. */
const logOf = (format) => JSON.parse(readFileSync(`${fixtureFolder(format)}/cluster-log.json`, 'utf8'));

async function restoreStreams(recorded, urls, name) {
  const bus = await Bus.open({ urls }, name, await createLogger({ logLevel: 'silent' }), () => {});
  for (const [topic, { description, first = 1, messages }] of Object.entries(recorded.streams)) {
    const stream = await Stream.of(bus, topic);
    await stream.create(description, { copies: 1 });
    const dropped = Array(first - 1).fill({ labels: {}, data: '' });
    for (const [index, { labels, data }] of [...dropped, ...messages].entries())
      await stream.put(index + 1, labels, Buffer.from(data, 'hex'));
    if (first > 1) await stream.dropBefore(first);
  }
  await bus.close();
}

test.each([
  { format: 1, flags: async () => [], specVersion: 1 },
  { format: 2, flags: async () => ['--runtime', await statemineSpecFile()], specVersion: 900 },
])(
  'a log of format $format is followed by a replica, and continued by an author with its pool',
  async ({ format, flags, specVersion }) => {
    const [recorded, nats] = [logOf(format), await ownNats({ count: 1 })];
    const cluster = newCluster(nats, await flags());
    await restoreStreams(recorded, nats.url, cluster.name);

    const replica = await cluster.start('replica');
    const hashAtRecordedHead = () => replica.rpc.call('chain_getBlockHash', [recorded.head.number]);
    expect(await until(hashAtRecordedHead)).toBe(recorded.head.hash);

    const author = await cluster.start('author');
    const { transfer } = await cluster.wallet(author);
    await finalized(await watch(replica, transfer('Charlie', 0)));
    await until(async () => (await author.rpc.call('history_v1_extrinsic', { hash: recorded.pooled })).included[0]);
    await oneHead([author, replica]);
    expect((await replica.rpc.call('state_getRuntimeVersion')).specVersion).toBe(specVersion);

    // Each node makes its own history, from the blocks of the old release too.
    for (const map of ['Events.Balances.Transfer', 'AccountEvents', 'Calls.Balances.transfer_keep_alive']) {
      const [ours, theirs] = await Promise.all(
        [replica, author].map(({ rpc }) => rpc.call('ordered_v1_range', { map })),
      );
      expect(ours).toEqual(theirs);
      expect(ours.entries.some(({ key }) => key.find(Number.isInteger) <= recorded.head.number)).toBe(true);
    }
  },
);
