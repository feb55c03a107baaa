import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { toHex } from '../../../dist/src/base/bytes.js';
import { blake2_128 } from '../../../dist/src/crypto/hash.js';
import { startProxy } from '../../support/proxy.js';
import { account, scattered } from '../harness/chain.js';
import { figure, median, millisecondsOf, target } from '../harness/measure.js';
import { REAL_SIGNERS, realSpec, realTransferSigner } from '../harness/real-chain.js';
import { scratch, startEspalier, using } from '../harness/servers.js';

export const title = 'A mirror of a real runtime: the first download, following and catching up';

const ACCOUNTS_PREFIX = '0x26aa394eea5630e07c48ae0c9558cef7b99d880ec681799c0cf30e8886371da9';
const ROUND_MS = 100;
const BLOCK_MS = 2000;
const TRANSFERS = 200;
const BLOCKS = { followed: 8, missed: 30 };
const LINES_AT_ONCE = 10_000;

const keyOf = (id) => ACCOUNTS_PREFIX + toHex(blake2_128(id)).slice(2) + id.toString('hex');

/** The real runtime's spec with this many accounts, written piece by piece. */
async function specOf(population) {
  const spec = JSON.parse(readFileSync(await realSpec(), 'utf8'));
  const funded = spec.genesis.raw.top[keyOf(account(0))];
  const [start, end] = JSON.stringify(spec).split('"top":{');
  const path = join(scratch, `mirrored-${population}.json`);
  writeFileSync(path, `${start}"top":{`);
  for (let first = REAL_SIGNERS; first < population; first += LINES_AT_ONCE) {
    const length = Math.min(LINES_AT_ONCE, population - first);
    appendFileSync(path, Array.from({ length }, (_, n) => `"${keyOf(account(first + n))}":"${funded}",`).join(''));
  }
  appendFileSync(path, end);
  return path;
}

/** Runs `work` on an upstream of this size, and a mirror of it behind the proxy. */
async function mirroring(population, work) {
  const spec = await specOf(population);
  return using(startEspalier('--chain', spec, '--dev', '--sealing', 'manual'), async (upstream) => {
    rmSync(spec);
    const loadCpuMs = upstream.cpuMs();
    const proxy = await startProxy(`ws://127.0.0.1:${upstream.port}`);
    try {
      return await using(startEspalier('--mirror', proxy.url), async (mirror) => {
        const download = { ms: mirror.startMs, cpuMs: mirror.cpuMs(), peakMb: mirror.peakMb() };
        const { count } = await mirror.rpc.call('ordered_v1_count', { map: 'System.Account' });
        if (count < population) throw new Error(`the mirror holds ${count} of ${population} accounts`);
        await work?.({ upstream, proxy, mirror, population });
        return { ...download, loadMs: upstream.startMs, loadCpuMs };
      });
    } finally {
      await proxy.close();
    }
  });
}

async function follow({ upstream, proxy, mirror, population }) {
  const sign = await realTransferSigner(upstream.rpc);
  let sent = 0;
  const seal = async () => {
    const transfer = (n) => sign(n % REAL_SIGNERS, Math.floor(n / REAL_SIGNERS), scattered(n, population));
    const transactions = Array.from({ length: TRANSFERS }, () => transfer(sent++));
    const hash = await upstream.rpc.call('dev_newBlock', { transactions });
    const { block } = await upstream.rpc.call('chain_getBlock', [hash]);
    if (block.extrinsics.length < TRANSFERS) throw new Error('a block did not take its transfers');
    return hash;
  };
  const reach = async (hash) => {
    while ((await mirror.rpc.call('chain_getFinalizedHead')) !== hash) await setTimeout(10);
  };

  proxy.rules.delayMs = ROUND_MS;
  const blocks = [];
  for (let block = 0; block < BLOCKS.followed; block++) {
    let start;
    // The first request for a block's state shows that the mirror has heard of it.
    proxy.rules.fault = (method) => {
      if (method === 'state_getReadProof')
        start ??= { rounds: proxy.rounds, bytes: proxy.bytes, at: performance.now() };
    };
    await reach(await seal());
    blocks.push({
      rounds: proxy.rounds - start.rounds,
      bytes: proxy.bytes - start.bytes,
      ms: performance.now() - start.at,
    });
  }
  const each = (field) => blocks.map((block) => block[field]);
  target('rounds for a block of 200 transfers, at most', Math.max(...each('rounds')), { atMost: 12, unit: 'rounds' });
  figure('rounds for such a block, median', median(each('rounds')), 'rounds');
  figure('received for such a block', median(each('bytes')) / 1e6, 'MB');
  target('its time at 100 ms a round / 2 s', median(each('ms')) / BLOCK_MS, { atMost: 1 });

  // The mirror's requests wait while the upstream goes on, so that no pause after a failure is measured.
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  proxy.rules.headsEvery = Infinity;
  proxy.rules.fault = () => released;
  let last;
  for (let block = 0; block < BLOCKS.missed; block++) last = await seal();
  proxy.rules.headsEvery = 1;
  proxy.drop();
  release();
  const ms = await millisecondsOf(() => reach(last));
  target('catching up at 100 ms a round / the pace of 2 s blocks', (BLOCKS.missed * BLOCK_MS) / ms, { atLeast: 5 });
}

export async function run() {
  const small = await mirroring(100_000, follow);
  const large = await mirroring(1_000_000);
  figure('downloading a million accounts', large.ms / 1000, 's');
  figure('loading them with --chain', large.loadMs / 1000, 's');
  target('downloading / loading', large.ms / large.loadMs, { atMost: 1.5 });
  figure("the same in the node's CPU time", large.cpuMs / large.loadCpuMs, '×');
  target('peak resident memory of the download', large.peakMb, { atMost: 600, unit: 'MB' });
  target('a million accounts / 100,000', large.ms / small.ms, { atMost: 12 });
}
