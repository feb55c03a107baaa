import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect as connectNats } from '@nats-io/transport-node';
import { startNats } from '../../e2e/cluster/support/nats.js';
import { checkIncluded, SIGNERS, scattered, specOf, submitUntilSealed, transferSigner } from '../harness/chain.js';
import { figure, median, medians, millisecondsOf, quantile } from '../harness/measure.js';
import { connect } from '../harness/rpc.js';
import { scratch, startEspalier } from '../harness/servers.js';

export const title = 'A cluster on three NATS servers';

// Three NATS servers, an author, a replica and a single node share this machine, so the cost to the author is counted
// in its CPU time as well as by the clock.

const SINGLE_TRANSFERS = 201;
const BURST = 2000;
const BURSTS = 9;
const SUBSCRIBERS = 5000;
const WATCHED_BLOCKS = 20;

/** When a node told of each block. */
async function headTimes({ port }) {
  const client = await connect(port);
  const times = [];
  client.onNotification = ({ number }) => {
    times[Number(number)] = performance.now();
  };
  await client.call('chain_subscribeNewHeads');
  return times;
}

/** Runs a phase, and gives how long after the author the replica told of each of its blocks. */
async function withLags({ author, replica, heads }, phase) {
  const first = heads.author.length;
  const result = await phase();
  await replica.rpc.call('chain_getHeader', [await author.rpc.call('chain_getBlockHash')]);
  await setTimeout(100);
  return { ...result, lags: heads.author.slice(first).map((time, index) => heads.replica[first + index] - time) };
}

async function oneAtATime(nodes, next) {
  const timed = (name, sender) => () => {
    const transfer = next(sender);
    return millisecondsOf(() => submitUntilSealed(nodes[name].rpc, [transfer]));
  };
  const contestants = {
    single: timed('single', 'single'),
    author: timed('author', 'cluster'),
    replica: timed('replica', 'cluster'),
  };
  const { single, author, replica, lags } = await withLags(nodes, () => medians(SINGLE_TRANSFERS, contestants));
  figure('submit to in-block on a single node', single, 'ms');
  figure("submit to in-block on the cluster's author / single node", author / single, 'x');
  figure('submit to in-block through a replica / single node', replica / single, 'x');
  figure('replica lag, one transfer a block: median', median(lags), 'ms');
  figure('replica lag, one transfer a block: 99th percentile', quantile(lags, 0.99), 'ms');
  figure('replica lag / submit to in-block on a single node', median(lags) / single, 'x');
}

async function inBursts(nodes, next, logBytes) {
  const timed = (name, sender) => async () => {
    const transfers = Array.from({ length: BURST }, () => next(sender));
    const time = await millisecondsOf(() => submitUntilSealed(nodes[name].rpc, transfers));
    // The replica finishes before the other contestant begins.
    await nodes.replica.rpc.call('pool_v1_status');
    return time;
  };
  const allCpu = () => [nodes.single, nodes.author, nodes.replica].map((node) => node.cpuMs());
  const [before, bytesBefore] = [allCpu(), await logBytes()];
  const contestants = { single: timed('single', 'single'), author: timed('author', 'cluster') };
  const { single, author, lags } = await withLags(nodes, () => medians(BURSTS, contestants));
  const [singleCpu, authorCpu, replicaCpu] = allCpu().map((after, index) => after - before[index]);
  figure('2,000 transfers on a single node', single, 'ms');
  figure("2,000 transfers on the cluster's author / single node", author / single, 'x');
  figure("CPU time for them, the cluster's author / single node", authorCpu / singleCpu, 'x');
  figure('CPU time of a replica for a transfer', (1000 * replicaCpu) / (BURST * BURSTS), 'µs');
  figure('replica lag under these bursts: median', median(lags), 'ms');
  figure('replica lag under these bursts: most', quantile(lags, 1), 'ms');
  figure('the block stream', ((await logBytes()) - bytesBefore) / (BURST * BURSTS), 'bytes a transfer');
}

/** Each subscriber has its own connection, and hears of every block. */
async function subscribers({ author, replica }, next) {
  const before = replica.residentMb();
  const clients = [];
  while (clients.length < SUBSCRIBERS) {
    const client = await connect(replica.port);
    await client.call('ordered_v1_subscribe', [{ map: 'System.Account' }]);
    clients.push(client);
  }
  const cpuBefore = replica.cpuMs();
  for (let block = 0; block < WATCHED_BLOCKS; block++) {
    const delivered = clients.map((client) => client.notified(({ event }) => event === 'changes'));
    await Promise.all([author.rpc.call('author_submitExtrinsic', [next('cluster')]), ...delivered]);
  }
  const cpu = replica.cpuMs() - cpuBefore;
  figure('CPU time of a replica for one event to one subscriber', (1000 * cpu) / (SUBSCRIBERS * WATCHED_BLOCKS), 'µs');
  figure('memory of a replica for one subscriber', (1024 * (replica.residentMb() - before)) / SUBSCRIBERS, 'kB');
  for (const client of clients) client.close();
}

export async function run() {
  const nats = await startNats();
  // Each imports the genesis for itself, since a folder that has run alone cannot join.
  const start = (name, ...args) => startEspalier('--chain', specOf(SIGNERS), '-d', join(scratch, name), ...args);
  const member = (role, ...args) => start(`cluster-${role}`, '--cluster', nats.url, '--role', role, ...args);
  const [single, author, replica] = [await start('cluster-single'), await member('author'), await member('replica')];
  const connection = await connectNats({ servers: nats.url.split(',') });
  const { streams } = await jetstreamManager(connection);
  const nodes = {
    single,
    author,
    replica,
    heads: { author: await headTimes(author), replica: await headTimes(replica) },
  };
  const sign = await transferSigner(single.rpc);
  const sent = { single: 0, cluster: 0 };
  const next = (chain) => {
    const index = sent[chain]++;
    return sign(index % SIGNERS, Math.floor(index / SIGNERS), scattered(index, SIGNERS));
  };

  await oneAtATime(nodes, next);
  await inBursts(nodes, next, async () => (await streams.info('espalier-blocks')).state.bytes);
  await checkIncluded(single.rpc, sent.single);
  await checkIncluded(replica.rpc, sent.cluster);
  await Promise.all([single.stop(), replica.stop()]);

  // Started again, the replica holds no memory from the bursts that it could give back meanwhile.
  const fresh = await member('replica', '--rpc-max-connections', String(2 * SUBSCRIBERS));
  await subscribers({ author, replica: fresh }, next);
  await Promise.all([fresh.stop(), author.stop(), connection.close()]);
  await nats.close();
}
