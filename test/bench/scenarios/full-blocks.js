import { SIGNERS, scattered, startChain, transferSigner } from '../harness/chain.js';
import { figure, median, millisecondsOf, quantile, target } from '../harness/measure.js';
import { connect } from '../harness/rpc.js';
import { using } from '../harness/servers.js';

export const title = 'Reads during full blocks';

/** A few more than a block holds. */
const POOLED = 5100;
const BLOCKS = 7;
const POPULATION = 100_000;
const CODE_KEY = '0x3a636f6465';

export function run() {
  return using(startChain(POPULATION, '--sealing', 'manual'), async ({ rpc, port }) => {
    const [sign, reader] = [await transferSigner(rpc), await connect(port)];
    const [blockTimes, readTimes] = [[], []];
    for (let start = 0; start < BLOCKS * POOLED; start += POOLED) {
      const indices = Array.from({ length: POOLED }, (_, offset) => start + offset);
      await rpc.callEach(
        'author_submitExtrinsic',
        indices.map((index) => sign(index % SIGNERS, Math.floor(index / SIGNERS), scattered(index, POPULATION))),
      );
      const sealed = blockTimes.length;
      const sealing = millisecondsOf(() => rpc.call('dev_newBlock')).then((time) => blockTimes.push(time));
      while (blockTimes.length === sealed)
        readTimes.push(await millisecondsOf(() => reader.call('state_getStorage', [CODE_KEY])));
      await sealing;
      if ((await rpc.call('pool_v1_status')).ready === 0) throw new Error('the block was not full');
    }
    reader.close();
    figure('one full block', median(blockTimes), 'ms');
    figure('a read meanwhile, p99', quantile(readTimes, 0.99), 'ms');
    target('p99 of reads / one full block', quantile(readTimes, 0.99) / median(blockTimes), { atMost: 0.1 });
  });
}
