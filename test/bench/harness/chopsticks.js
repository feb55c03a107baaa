import { setTimeout } from 'node:timers/promises';
import { submitUntilSealed } from './chain.js';
import { median, millisecondsOf, shared } from './measure.js';
import { realSpec, realTransferSigner } from './real-chain.js';
import { pathOf, startServer, using } from './servers.js';

/** It needs about a second for each block, so its rates are taken from a few. */
const BLOCKS = 9;
const BLOCK_TRANSFERS = 40;
const IDLE_MS = 2000;

/** With no flags, on the benchmark's real runtime. */
export async function startChopsticks(...flags) {
  const program = pathOf('node_modules/@acala-network/chopsticks/chopsticks.cjs');
  const args = [program, '--host', '127.0.0.1', ...(flags.length > 0 ? flags : ['--genesis', await realSpec()])];
  return startServer(process.execPath, (port) => [...args, '--port', port], 'chain_getHeader');
}

export async function idleMb(server) {
  await setTimeout(IDLE_MS);
  return server.residentMb();
}

async function medianOfBlocks(seal) {
  const times = [];
  for (let round = 0; round < BLOCKS; round++) times.push(await millisecondsOf(() => seal(round)));
  return median(times);
}

/** Its transfers are submitted one after another, since many at once crash it, and sealed as one block. */
async function transfersPerSecond(rpc, sign) {
  const transfers = Array.from({ length: BLOCK_TRANSFERS }, (_, index) => sign(index + 1, 0, index + 2));
  await rpc.call('dev_setBlockBuildMode', ['Manual']);
  const time = await millisecondsOf(async () => {
    for (const transfer of transfers) await rpc.call('author_submitExtrinsic', [transfer]);
    await rpc.call('dev_newBlock');
  });
  const { block } = await rpc.call('chain_getBlock');
  if (!transfers.every((transfer) => block.extrinsics.includes(transfer)))
    throw new Error('Chopsticks left transfers out');
  return (BLOCK_TRANSFERS * 1000) / time;
}

export const chopsticksFigures = shared(() =>
  using(startChopsticks(), async ({ rpc, peakMb }) => {
    const sign = await realTransferSigner(rpc);
    const emptyBlockMs = await medianOfBlocks(() => rpc.call('dev_newBlock'));
    await rpc.call('dev_setBlockBuildMode', ['Instant']);
    const inBlockMs = await medianOfBlocks((nonce) => submitUntilSealed(rpc, [sign(0, nonce, 1)]));
    return { emptyBlockMs, inBlockMs, transferRate: await transfersPerSecond(rpc, sign), peakMb: peakMb() };
  }),
);
