import { expect, onTestFinished, test } from 'vitest';
import { spawnNode } from '../support/node.ts';
import { seededRandom } from '../support/random.ts';
import { connect, until } from '../support/rpc.ts';
import { tempFolder } from '../support/temp.ts';
import { fundSigners, included } from './wire.ts';

async function start(folder, ...args) {
  const node = await spawnNode(['-d', folder, ...args]);
  onTestFinished(async () => void (await node.kill()));
  return { node, rpc: await connect(node.url) };
}

test('after SIGKILL the pool is as it was: its order, its future queue, and without what had left it', async () => {
  const folder = tempFolder();
  const first = await start(folder, '--sealing', 'manual');
  const { sign } = await fundSigners(first.rpc, 3);
  const submit = (sender, fields) => first.rpc.call('author_submitExtrinsic', [sign(sender, fields).hex]);
  await submit(0);
  await first.rpc.call('dev_newBlock');
  for (const [sender, fields] of [[2], [1], [0, { nonce: 1 }], [0, { nonce: 1, tip: 5n }], [1, { nonce: 4 }]])
    await submit(sender, fields);
  await first.rpc.call('author_removeExtrinsic', [[{ hash: await submit(2, { nonce: 1 }) }]]);
  const content = await first.rpc.call('pool_v1_content');
  await first.node.kill();

  // A lower limit holds for newcomers only.
  const second = await start(folder, '--sealing', 'manual', '--pool-limit', '2');
  expect([content.ready.length, content.future.length]).toEqual([3, 1]);
  expect(await second.rpc.call('pool_v1_content')).toEqual(content);
});

test('what was acknowledged before SIGKILL in the midst of sealing is included exactly once', async () => {
  const [folder, random, senders] = [tempFolder(), seededRandom(), [0, 1, 2, 3]];
  let { node, rpc } = await start(folder);
  const { sign, accounts } = await fundSigners(rpc, senders.length);
  const acknowledged = [];

  for (let round = 0; round < 4; round++) {
    const killAt = acknowledged.length + 20 + random.below(60);
    const sendUntilKilled = async (sender) => {
      for (let nonce = await rpc.call('system_accountNextIndex', [accounts[sender]]); ; nonce += 3) {
        const burst = [0, 1, 2].map((offset) => sign(sender, { nonce: nonce + offset }).hex);
        const submit = (hex) =>
          rpc.call('author_submitExtrinsic', [hex]).then(() => acknowledged.push(hex) === killAt && node.kill());
        await Promise.all(burst.map(submit));
      }
    };
    const ends = await Promise.all(senders.map((sender) => sendUntilKilled(sender).catch((error) => error.message)));
    expect(new Set(ends)).toEqual(new Set(['the connection closed']));
    await node.exited;
    ({ node, rpc } = await start(folder));
  }
  await until(async () => (await rpc.call('pool_v1_status')).bytes === 0, 'an empty pool');
  await rpc.call('dev_newBlock');

  const landed = await included(rpc);
  expect(new Set(landed).size).toBe(landed.length);
  expect(acknowledged.filter((hex) => !landed.includes(hex))).toEqual([]);
});
