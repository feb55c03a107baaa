import { expect, test } from 'vitest';
import { newCluster, oneHead, ownNats } from './support/cluster.ts';

const map = 'System.Account:data.free';

test("an index is a replica's own choice, and follows the author's blocks", async () => {
  const cluster = newCluster(await ownNats({ count: 1 }));
  const author = await cluster.start('author');
  const replica = await cluster.start('replica');
  const richest = async () => {
    await oneHead([author, replica]);
    return (await replica.rpc.call('ordered_v1_range', { map, reverse: true, limit: 1 })).entries[0].key[0];
  };
  await replica.rpc.call('dev_createIndex', [map]);
  await author.rpc.call('dev_setBalance', [`0x${'aa'.repeat(32)}`, `${10n ** 30n}`]);
  expect(await richest()).toBe(`${10n ** 30n}`);
  await expect(author.rpc.call('ordered_v1_count', { map })).rejects.toThrow('there is no index');
});
