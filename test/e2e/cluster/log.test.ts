import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { decodeBlock, encodeBlock } from '../../../src/cluster/log/block-entry.ts';
import { toHeaders } from '../../../src/cluster/nats/bus.ts';
import { encode } from '../../../src/codec/scale/scale.ts';
import { headerType } from '../../../src/primitives/header.ts';
import { runCommand, spawnNode } from '../../support/node.ts';
import { httpCall, until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair } from '../../support/wallet.ts';
import { authoring, finalized, headOf, newCluster, oneHead, sharedNats, submit, watch } from './support/cluster.ts';

const nats = sharedNats();

function otherChain() {
  const file = join(tempFolder(), 'spec.json');
  const patch = { balances: { balances: [[pair('Alice').address, 10 ** 15]] } };
  writeFileSync(file, JSON.stringify({ name: 'Other', id: 'other', genesis: { runtimeGenesis: { patch } } }));
  return ['--chain', file];
}

async function sealAlone(folder, count) {
  const node = await spawnNode(['-d', folder]);
  await httpCall(node.httpUrl, 'dev_newBlock', [{ count }]);
  await node.stop();
}

test('a new replica catches up, a restarted one goes on, and a copy of its folder starts another', async () => {
  const cluster = newCluster(nats);
  const author = await cluster.start('author');
  await author.rpc.call('dev_newBlock', [{ count: 300 }]);
  const [folder, copy] = [tempFolder(), tempFolder()];
  const replica = await cluster.start('replica', '-d', folder);
  expect(await headOf(replica)).toEqual(await headOf(author));
  await replica.stop();
  expect(await runCommand(['verify', '-d', folder])).toMatchObject({ code: 0 });

  cpSync(folder, copy, { recursive: true });
  await author.rpc.call('dev_newBlock', [{ count: 5 }]);
  const again = await Promise.all([folder, copy].map((each) => cluster.start('replica', '-d', each)));
  expect(await oneHead([author, ...again])).toMatchObject({ number: 306 });
  const { config } = await (await cluster.streams()).info('blocks');
  expect(config).toMatchObject({ num_replicas: 3, storage: 'file' });
});

test('a node of another genesis, or whose blocks differ from the log, is refused and writes nothing', async () => {
  const cluster = newCluster(nats);
  const folder = tempFolder();
  const author = await cluster.start('author', '-d', folder);
  await author.stop();
  await sealAlone(folder, 2);
  const streams = await cluster.streams();
  const ends = async () => [(await streams.state('blocks')).last_seq, (await streams.state('pool')).last_seq];
  const expectRefused = async (args, cause) => {
    const before = await ends();
    for (const role of ['author', 'replica']) expect(await cluster.refusal(role, ...args)).toMatch(cause);
    expect(await ends()).toEqual(before);
  };
  await expectRefused(otherChain(), `holds a chain with genesis ${author.banner.genesis}`);
  await expectRefused(['-d', folder], /ends with block 3 .* does not reach that far/);

  const successor = await cluster.start('author');
  await authoring(successor);
  await successor.rpc.call('dev_newBlock', [{ count: 4 }]);
  const third = await successor.rpc.call('chain_getBlockHash', [3]);
  await successor.stop();
  await expectRefused(['-d', folder], `has ${third} there`);
});

test('a replica that came first stops when the log turns out to be of another genesis', async () => {
  const cluster = newCluster(nats);
  const replica = await cluster.spawn('replica', ...otherChain());
  await cluster.start('author');
  expect(await replica.exited).toMatchObject({ code: 1, stderr: expect.stringMatching(/^error: .*genesis.*\n$/) });
});

test("a single node's folder is refused with no stream made, and its exported state starts a cluster", async () => {
  const cluster = newCluster(nats);
  const folder = tempFolder();
  const single = await spawnNode(['-d', folder]);
  const account = pair('Kept').address;
  await httpCall(single.httpUrl, 'dev_setBalance', [account, '777000000000']);
  await single.stop();
  expect(await cluster.refusal('author', '-d', folder)).toMatch('espalier export-state');
  const { manager } = await cluster.streams();
  expect((await manager.streams.names().next()).filter((name) => name.startsWith(`${cluster.name}-`))).toEqual([]);

  const spec = join(tempFolder(), 'state.json');
  writeFileSync(spec, (await runCommand(['export-state', '-d', folder])).stdout);
  const [, replica] = await Promise.all(['author', 'replica'].map((role) => cluster.start(role, '--chain', spec)));
  const { value } = await replica.rpc.call('ordered_v1_get', { map: 'System.Account', key: [account] });
  expect(value.data.free).toBe('777000000000');
});

test("somebody else's stream of the same name is refused", async () => {
  const cluster = newCluster(nats);
  const { manager } = await cluster.streams();
  const config = { name: `${cluster.name}-pool`, subjects: [`${cluster.name}.orders`] };
  await until(() => manager.streams.add(config).catch(() => undefined));
  expect(await cluster.refusal('author')).toMatch(`${cluster.name}-pool is not a log`);
});

test('a replica stops and says so when a block does not give its state root', async () => {
  const cluster = newCluster(nats);
  const folder = tempFolder();
  const author = await cluster.start('author');
  const replica = await cluster.start('replica', '-d', folder);
  const head = await oneHead([author, replica]);
  await author.stop();

  // Block 1 once more as block 2, with a value changed after its root was taken.
  const { manager } = await cluster.streams();
  const { header, ...content } = decodeBlock(
    (await manager.streams.getMessage(`${cluster.name}-blocks`, { seq: 2 })).data,
  );
  const encodedHeader = encode(headerType, { ...header, number: 2, parent_hash: head.hash });
  const changes = [{ key: '0x00', value: 'forged' }, ...content.changes];
  const headers = toHeaders({ Term: 1, Height: 2, Hash: blake2AsHex(encodedHeader), Writer: 'test', Part: '1/1' });
  await manager
    .jetstream()
    .publish(`${cluster.name}.blocks`, encodeBlock({ encodedHeader }, { ...content, changes }), { headers });

  const { code, stderr } = await replica.exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(
    new RegExp(`^error: message 3 .* block 2 has the state root ${header.state_root}, and its changes give 0x\\w+\n$`),
  );
  const alone = await spawnNode(['-d', folder]);
  expect(await headOf(alone)).toEqual(head);
  await alone.stop();
});

test('the journal stays small, and keeps a waiting transaction through its checkpoints', async () => {
  const cluster = newCluster(nats);
  const author = await cluster.start('author');
  const { sign, transfer, tx } = await cluster.wallet(author);
  const waiting = transfer('Bob', 1);
  await submit(author, waiting);
  for (let nonce = 0; nonce < 30; nonce++)
    await finalized(await watch(author, sign(tx.system.remark('x'.repeat(300_000)), 'Alice', nonce)));
  const streams = await cluster.streams();
  await until(async () => (await streams.state('pool')).bytes < 2_500_000, 'the journal to shrink');
  expect((await streams.state('blocks')).bytes).toBeGreaterThan(9_000_000);

  await author.kill();
  const successor = await cluster.start('author');
  await authoring(successor);
  expect(await successor.rpc.call('pool_v1_content')).toMatchObject({
    ready: [],
    future: [{ hash: blake2AsHex(waiting) }],
  });
});
