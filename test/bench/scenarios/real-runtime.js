import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { checkIncluded, submitUntilSealed } from '../harness/chain.js';
import { chopsticksFigures, startChopsticks } from '../harness/chopsticks.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';
import { REAL_SIGNERS, realName, realSpec, realTransferSigner } from '../harness/real-chain.js';
import { scratch, startEspalier, using } from '../harness/servers.js';

export const title = 'A real runtime, beside Chopsticks on the same';

const TRANSFERS = REAL_SIGNERS;
const BLOCKS = 1000;
const SINGLE_TRANSFERS = 201;
const SCALE = 10;
const PRUNED = ['--state-pruning', '256'];

const start = async (...flags) => startEspalier('--runtime', await realSpec(), ...flags);

/** On a node just started. `work` is called `times` times. */
function measured(flags, times, work, check) {
  return using(start(...flags), async ({ rpc, peakMb, cpuMs }) => {
    const cpuBefore = cpuMs();
    let halfwayMb;
    const ms = await millisecondsOf(async () => {
      for (let round = 0; round < times; round++) {
        if (round === times / 2) halfwayMb = peakMb();
        await work(rpc, round);
      }
    });
    const result = { ms, cpuMs: cpuMs() - cpuBefore, peakMb: peakMb(), halfwayMb };
    await check(rpc);
    return result;
  });
}

/** One transfer from each signer, all sent at once, and so for each batch in turn. */
function transfers(batches, flags = []) {
  const check = (rpc) => checkIncluded(rpc, batches.length * TRANSFERS);
  return measured(flags, batches.length, (rpc, round) => submitUntilSealed(rpc, batches[round]), check);
}

function emptyBlocks(times, flags = []) {
  const check = async (rpc) => {
    const { number } = await rpc.call('chain_getHeader');
    if (Number(number) < times * BLOCKS) throw new Error(`only ${Number(number)} blocks were sealed`);
  };
  return measured(flags, times, (rpc) => rpc.call('dev_newBlock', [{ count: BLOCKS }]), check);
}

async function starts() {
  const timeOf = (starting) => using(starting, ({ startMs }) => startMs);
  const folder = mkdtempSync(join(scratch, 'real-'));
  // It stays long enough to leave its code cache, as any node that is used does.
  await using(start('-d', folder), () => new Promise((resolve) => setTimeout(resolve, 3000)));
  const { first, again, chopsticks } = await medians(3, {
    first: () => timeOf(start()),
    again: () => timeOf(start('-d', folder)),
    chopsticks: () => timeOf(startChopsticks()),
  });
  figure('first start', first, 'ms');
  figure('restart', again, 'ms');
  figure('start of Chopsticks', chopsticks, 'ms');
  target('first start / Chopsticks', first / chopsticks, { atMost: 0.4 });
  target('restart / Chopsticks', again / chopsticks, { atMost: 0.25 });
}

function inBlockMs(sign) {
  return using(start(), async ({ rpc }) => {
    const signed = Array.from({ length: SINGLE_TRANSFERS }, (_, nonce) => sign(0, nonce, 1));
    const submit = (nonce) => millisecondsOf(() => submitUntilSealed(rpc, [signed[nonce]]));
    return (await medians(SINGLE_TRANSFERS, { submit })).submit;
  });
}

export async function run() {
  await starts();
  const theirs = await chopsticksFigures();
  const sign = await using(start(), ({ rpc }) => realTransferSigner(rpc));
  const batches = Array.from({ length: SCALE }, (_, nonce) =>
    Array.from({ length: TRANSFERS }, (_, from) => sign(from, nonce, (from + 1) % TRANSFERS)),
  );

  const paid = await transfers(batches.slice(0, 1), PRUNED);
  const rate = (TRANSFERS * 1000) / paid.ms;
  figure(`3,000 signed transfers on ${await realName()}`, rate, 'a second');
  figure('CPU time of all threads for one', paid.cpuMs / TRANSFERS, 'ms');
  figure('transfers on Chopsticks', theirs.transferRate, 'a second');
  target('transfers / Chopsticks', rate / theirs.transferRate, { atLeast: 300 });

  const sealed = await emptyBlocks(1, PRUNED);
  figure('one of 1,000 empty blocks', sealed.ms / BLOCKS, 'ms');
  figure('an empty block on Chopsticks', theirs.emptyBlockMs, 'ms');
  target('empty blocks a second / Chopsticks', theirs.emptyBlockMs / (sealed.ms / BLOCKS), { atLeast: 200 });

  const latency = await inBlockMs(sign);
  figure('submit to in-block', latency, 'ms');
  figure('submit to in-block on Chopsticks', theirs.inBlockMs, 'ms');
  target('submit to in-block / Chopsticks', latency / theirs.inBlockMs, { atMost: 0.01 });

  const peakMb = Math.max(paid.peakMb, sealed.peakMb);
  figure('peak memory in the runs of transfers and blocks', peakMb, 'MB');
  target('peak memory / Chopsticks', peakMb / theirs.peakMb, { atMost: 1 });

  for (const [what, once, tenfold] of [
    ['transfers', paid, await transfers(batches, PRUNED)],
    ['blocks', sealed, await emptyBlocks(SCALE, PRUNED)],
  ]) {
    target(`ten times the ${what}: time`, tenfold.ms / once.ms, { atMost: 12 });
    target(`ten times the ${what}: peak memory`, tenfold.peakMb / once.peakMb, { atMost: 1 });
    figure('that peak / the peak halfway', tenfold.peakMb / tenfold.halfwayMb, '×');
  }
}
