import { fileURLToPath } from 'node:url';
import { blake2AsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { until } from '../../support/rpc.ts';
import { pair, UNIT } from '../../support/wallet.ts';
import {
  authoring,
  BUSY,
  finalized,
  headOf,
  includedOn,
  isAuthor,
  LONG_LEASE,
  newCluster,
  oneHead,
  patiently,
  readiness,
  ready,
  sharedNats,
  submit,
  watch,
} from './support/cluster.ts';
import { startRelay } from './support/relay.ts';

const nats = sharedNats();
const MANUAL = ['--sealing', 'manual'];

const pending = (node) => patiently(() => node.rpc.call('author_pendingExtrinsics'));
const standingDown = (node) => until(() => node.output.stdout.includes('no longer the author'), 'it to stand down');

/** An author behind a relay, then a standby and a replica. */
async function startAll(common = MANUAL) {
  const cluster = newCluster(nats, common);
  const relay = await startRelay(nats.servers[0].port);
  const author = await cluster.start('author', '--cluster', relay.url);
  const [standby, replica] = await Promise.all([cluster.start('author'), cluster.start('replica')]);
  return { cluster, relay, author, standby, replica, wallet: await cluster.wallet(replica) };
}

test('acknowledged transactions and their watches survive the death of the author', async () => {
  const { author, standby, replica, wallet } = await startAll();
  const large = wallet.sign(wallet.tx.system.remark('x'.repeat(1_200_000)), 'Eve', 0);
  const [readyOne, future, outbid, removed] = [
    ['Alice', 0],
    ['Bob', 1],
    ['Charlie', 0],
    ['Dave', 0],
  ].map(([name, nonce]) => wallet.transfer(name, nonce));
  const watches = [await watch(replica, readyOne), await watch(standby, future), await watch(replica, outbid)];
  await Promise.all([submit(author, large), submit(author, removed)]);
  await replica.rpc.call('author_removeExtrinsic', [[{ hash: blake2AsHex(removed) }]]);

  await author.kill();
  // It is sent to the dead author first, and is answered by the next.
  const filler = wallet.transfer('Bob', 0);
  expect(await patiently(() => submit(replica, filler))).toBe(blake2AsHex(filler));
  expect(await isAuthor(standby)).toBe(true);
  const rival = wallet.transfer('Charlie', 0, { tip: UNIT });
  await submit(replica, rival);
  const block = await replica.rpc.call('dev_newBlock');

  await Promise.all(watches.slice(0, 2).map(finalized));
  expect(watches.map(({ events }) => events)).toEqual([
    ['ready', { inBlock: block }, { finalized: block }],
    ['future', 'ready', { inBlock: block }, { finalized: block }],
    ['ready', { usurped: blake2AsHex(rival) }],
  ]);
  const hashes = (extrinsics) => extrinsics.map((extrinsic) => blake2AsHex(extrinsic)).sort();
  expect(hashes(await includedOn(replica))).toEqual(hashes([readyOne, future, filler, rival, large]));
});

test('a frozen author that wakes acknowledges only what its successor has, stands by, and can take over again', async () => {
  const { author, standby, replica, wallet } = await startAll();
  author.child.kill('SIGSTOP');
  const transfer = wallet.transfer('Alice', 0);
  const answer = patiently(() => submit(author, transfer));
  await authoring(standby);
  author.child.kill('SIGCONT');
  await answer;
  expect(await pending(standby)).toEqual([transfer]);
  expect(await isAuthor(author)).toBe(false);

  await standby.kill();
  await authoring(author);
  await author.rpc.call('dev_newBlock');
  await oneHead([author, replica]);
  expect(await includedOn(replica)).toEqual([transfer]);
});

test('a block that a cut-off author is still publishing never joins the one that its successor made', async () => {
  const { cluster, relay, author, standby, replica } = await startAll();
  const isBlock = (data) => data.includes(`PUB ${cluster.name}.blocks`);
  let isCut = false;
  relay.toServer = (data) => {
    isCut ||= isBlock(data);
    return !isCut;
  };
  const lost = author.rpc.call('dev_setBalance', [pair('Lost').address, String(UNIT)]).catch((error) => error);
  await authoring(standby);
  const hash = await standby.rpc.call('dev_newBlock');
  expect(await headOf(author)).toMatchObject({ number: 1 });
  relay.reset();
  await standingDown(author);
  expect(await lost).toMatchObject({ code: 7004, message: expect.stringContaining('may or may not') });
  expect(await oneHead([author, standby, replica])).toEqual({ number: 2, hash });
});

test('a transaction that is still journalled is not included again, though its nonce is good once more', async () => {
  const { cluster, relay, author, standby, replica, wallet } = await startAll();
  const emptying = wallet.sign(wallet.tx.balances.transferAll(pair('Alice').address, false), 'Eve', 0, { tip: UNIT });
  const refill = wallet.transfer('Bob', 0, { to: 'Eve', amount: 100n * UNIT });
  const watched = await watch(replica, emptying);
  await submit(replica, refill);
  // The block is the last that gets out, so the journal never hears of it.
  let isCut = false;
  relay.toServer = (data) => {
    const goesThrough = !isCut;
    isCut ||= data.includes(`PUB ${cluster.name}.blocks`);
    return goesThrough;
  };
  author.rpc.call('dev_newBlock').catch(() => {});
  await until(async () => (await headOf(replica)).number === 2);
  await author.kill();

  await authoring(standby);
  expect(await standby.rpc.call('pool_v1_explain', { extrinsic: emptying })).toMatchObject({ valid: true });
  expect(await pending(replica)).toEqual([]);
  expect(await includedOn(replica)).toEqual([emptying, refill]);
  const block = await finalized(watched);
  expect(watched.events).toEqual(['ready', { inBlock: block }, { finalized: block }]);
});

test('a block that its author only half wrote is never applied', async () => {
  const { cluster, relay, author, standby, replica, wallet } = await startAll();
  const large = wallet.sign(wallet.tx.system.remark('x'.repeat(2_000_000)), 'Alice', 0);
  await submit(replica, large);
  const streams = await cluster.streams();
  const before = (await streams.state('blocks')).last_seq;
  let bytes = 0;
  relay.toServer = (data) => {
    bytes += data.length;
    return bytes < 1_200_000;
  };
  author.rpc.call('dev_newBlock').catch(() => {});
  await until(async () => (await streams.state('blocks')).last_seq === before + 2, 'two parts of four');
  await author.kill();

  await authoring(standby);
  const hash = await standby.rpc.call('dev_newBlock');
  const late = await cluster.start('replica');
  expect(await oneHead([standby, replica, late])).toEqual({ number: 2, hash });
  expect((await includedOn(late)).map((extrinsic) => blake2AsHex(extrinsic))).toEqual([blake2AsHex(large)]);
});

test('an author that is stopped hands over without waiting for its lease, and a successor may upgrade', async () => {
  const cluster = newCluster(nats, LONG_LEASE);
  const author = await cluster.start('author');
  const pallet = fileURLToPath(new URL('../../../docs/examples/order-book.js', import.meta.url));
  const [standby, replica] = await Promise.all([cluster.start('author', '--pallet', pallet), cluster.start('replica')]);
  expect(await author.stop()).toMatchObject({ code: 0, stderr: '' });
  await authoring(standby);
  expect(await oneHead([standby, replica])).toMatchObject({ number: 2 });
  expect(await replica.rpc.call('state_getRuntimeVersion')).toMatchObject({ specVersion: 2 });
  expect(await replica.rpc.call('ordered_v1_maps', {})).toEqual(await standby.rpc.call('ordered_v1_maps', {}));
  expect(await replica.stop()).toMatchObject({ code: 0, stderr: '' });
});

test('with no author at all, a replica stays ready, refuses writes, and goes on when one comes', async () => {
  const cluster = newCluster(nats);
  const replica = await cluster.spawn('replica');
  expect(await readiness(replica)).toMatchObject({ status: 503, detail: expect.stringContaining('no author has') });
  const author = await cluster.start('author');
  await ready(replica);
  const { transfer } = await cluster.wallet(replica);
  const watched = await watch(replica, transfer('Alice', 1));
  await author.kill();
  const first = transfer('Alice', 0);
  await expect(submit(replica, first)).rejects.toMatchObject({
    code: BUSY,
    message: expect.stringContaining('no author answers'),
  });
  expect(await readiness(replica)).toMatchObject({ status: 200 });
  await cluster.start('author');
  await patiently(() => submit(replica, first));
  await finalized(watched);
});

test('a time travel holds under the next author', async () => {
  const { author, standby, replica } = await startAll();
  await replica.rpc.call('dev_timeTravel', ['2020-06-01']);
  await author.kill();
  await authoring(standby);
  await standby.rpc.call('dev_newBlock');
  const { value } = await standby.rpc.call('ordered_v1_get', { map: 'Timestamp.Now' });
  expect(new Date(Number(value)).getUTCFullYear()).toBe(2020);
});
