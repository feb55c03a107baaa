import { accountHex, SIGNERS, scattered, startChain, transferSigner } from '../harness/chain.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';

export const title = 'Pages, counts and offsets';

const BLOCKS_BACK = 10_000;
const BLOCKS_WITH_TRANSFERS = 100;
const ROUNDS = 501;

/** Each round asks for another place in the map, so that the cache does not hide the tree's depth. */
const QUERIES = {
  'a page of 100': (round) => ['ordered_v1_range', { gte: [accountHex(SIGNERS + round)] }],
  'a count': (round) => ['ordered_v1_count', { lt: [accountHex(2 * SIGNERS + round)] }],
  'an offset to the middle': (round, population) => [
    'ordered_v1_range',
    { offset: population / 2 + round * 40, limit: 1 },
  ],
};

async function chainWithPast(population) {
  const node = await startChain(population, '--sealing', 'manual');
  const sign = await transferSigner(node.rpc);
  for (let nonce = 0; nonce < BLOCKS_WITH_TRANSFERS; nonce++) {
    const transactions = Array.from({ length: 50 }, (_, from) =>
      sign(from, nonce, scattered(nonce * 50 + from, population)),
    );
    await node.rpc.call('dev_newBlock', [{ count: BLOCKS_BACK / BLOCKS_WITH_TRANSFERS, transactions }]);
  }
  return { ...node, population };
}

export async function run() {
  const [small, large] = [await chainWithPast(100_000), await chainWithPast(1_000_000)];
  for (const [when, at, shift] of [
    ['at the head', undefined, 0],
    ['10,000 blocks back', 1, ROUNDS],
  ]) {
    for (const [name, query] of Object.entries(QUERIES)) {
      const on = (node) => (round) => {
        const [method, params] = query(round + shift, node.population);
        return millisecondsOf(() => node.rpc.call(method, { map: 'System.Account', at, ...params }));
      };
      const times = await medians(ROUNDS, { small: on(small), large: on(large) });
      figure(`${name}, ${when}, of a million`, times.large, 'ms');
      target(`${name}, ${when}: a million / 100,000`, times.large / times.small, { atMost: 2 });
    }
  }
  await Promise.all([small.stop(), large.stop()]);
}
