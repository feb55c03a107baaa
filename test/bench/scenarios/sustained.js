import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { checkIncluded, SIGNERS, scattered, startChain, submitUntilSealed, transferSigner } from '../harness/chain.js';
import { figure, millisecondsOf, target } from '../harness/measure.js';
import { using } from '../harness/servers.js';

export const title = '50,000 transfers, sustained';

const TRANSFERS = 50_000;
const BURST = 2000;

function bytesIn(folder) {
  const sizeOf = (name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return readdirSync(folder, { recursive: true }).reduce((bytes, name) => bytes + sizeOf(name), 0);
}

function sustain(population) {
  return using(startChain(population), async ({ rpc, folder, peakMb }) => {
    const sign = await transferSigner(rpc);
    const transfers = Array.from({ length: TRANSFERS }, (_, index) =>
      sign(index % SIGNERS, Math.floor(index / SIGNERS), scattered(index, population)),
    );
    const bytesBefore = bytesIn(folder);
    const time = await millisecondsOf(async () => {
      // Two bursts are on their way at any time, and none is sent into a pool that could not take it.
      let earlier;
      for (let start = 0; start < TRANSFERS - BURST; start += BURST) {
        while ((await rpc.call('pool_v1_status')).ready > BURST) await setTimeout(5);
        const burst = rpc.callEach('author_submitExtrinsic', transfers.slice(start, start + BURST));
        await earlier;
        earlier = burst;
      }
      await Promise.all([earlier, submitUntilSealed(rpc, transfers.slice(-BURST))]);
    });
    const result = {
      rate: (TRANSFERS * 1000) / time,
      peakMb: peakMb(),
      diskBytes: (bytesIn(folder) - bytesBefore) / TRANSFERS,
    };
    await checkIncluded(rpc, TRANSFERS);
    return result;
  });
}

export async function run() {
  const [few, many] = [await sustain(10_000), await sustain(1_000_000)];
  for (const [label, { rate, diskBytes }] of [
    ['among 10,000 accounts', few],
    ['among a million accounts', many],
  ]) {
    figure(label, rate, 'transfers a second');
    figure(`${label}: disk, with all state kept`, diskBytes, 'bytes a transfer');
  }
  target('a million accounts / 10,000', many.rate / few.rate, { atLeast: 0.6 });
  target('peak memory with a million accounts', many.peakMb, { atMost: 600, unit: 'MB' });
}
