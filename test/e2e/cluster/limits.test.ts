import { expect, onTestFinished, test } from 'vitest';
import { connect, until } from '../../support/rpc.ts';
import { finalized, LONG_LEASE, newCluster, ownNats, watch } from './support/cluster.ts';
import { freePorts } from './support/nats.js';

async function pay(cluster, ...args) {
  const author = await cluster.start('author', ...args);
  await finalized(await watch(author, (await cluster.wallet(author)).transfer('Alice', 0)));
}

test('an account that requires a size for its streams is told the flag, which then works', async () => {
  const limits = 'jetstream: { max_file: 100MB, max_bytes_required: true }';
  const config = `accounts { ours { users: [{ user: node }], ${limits} } }\nno_auth_user: node`;
  const cluster = newCluster(await ownNats({ count: 1, config }));

  expect(await cluster.refusal('author')).toMatch(/max bytes.*; pass --cluster-max-size\n/);
  expect(await cluster.refusal('author', '--cluster-max-size', '200')).toMatch('pass a lower --cluster-max-size');
  await pay(cluster, '--cluster-max-size', '40');
  expect((await (await cluster.streams()).info('blocks')).config.max_bytes).toBe(40 << 20);
});

test('a lone leaf node keeps one copy of each stream, and says so if more are asked for', async () => {
  const [port] = await freePorts(1);
  await ownNats({ count: 1, hasJetStream: false, config: `leafnodes { listen: "127.0.0.1:${port}" }` });
  const leaf = await ownNats({ count: 1, config: `leafnodes { remotes: [{ url: "nats://127.0.0.1:${port}" }] }` });
  const cluster = newCluster(leaf);

  expect(await cluster.refusal('author', '--cluster-replicas', '3')).toMatch('pass --cluster-replicas 1');
  await pay(cluster);
  expect((await (await cluster.streams()).info('blocks')).config.num_replicas).toBe(1);
});

test("requests that wait for a frozen author hold up none of a replica's own reads", async () => {
  const cluster = newCluster(await ownNats({ count: 1 }), LONG_LEASE);
  const author = await cluster.start('author');
  const replica = await cluster.start('replica');
  const extrinsic = (await cluster.wallet(replica)).transfer('Alice', 0);
  await replica.rpc.call('pool_v1_status');
  author.child.kill('SIGSTOP');
  onTestFinished(() => void author.child.kill('SIGCONT'));

  const questions = [
    ['pool_v1_content', {}],
    ['pool_v1_explain', { extrinsic }],
    ['pool_v1_suggestTip', { extrinsic }],
    ['author_pendingExtrinsics', []],
    ['history_v1_extrinsic', { hash: author.banner.genesis }],
  ];
  let answers = 0;
  for (const [method, params] of questions.flatMap((question) => Array(8).fill(question))) {
    const rpc = await connect(replica.url);
    rpc.call(method, params).then(() => answers++);
    // Its answer shows that the node has taken the question before it.
    await rpc.call('system_name');
  }

  expect((await replica.rpc.call('ordered_v1_range', { map: 'System.Account' })).entries).not.toEqual([]);
  expect(answers).toBe(0);
  author.child.kill('SIGCONT');
  await until(() => answers === 8 * questions.length, 'the answers');
});
