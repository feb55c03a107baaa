import { accountHex, checkIncluded, SIGNERS, scattered, startChain, transferSigner } from '../harness/chain.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';
import { using } from '../harness/servers.js';

export const title = 'An index on balances';

const map = 'System.Account:data.free';
const QUERY_ROUNDS = 501;
const TRANSFERS = 2000;
const TRANSFER_ROUNDS = 7;
const POPULATION_FOR_TRANSFERS = 100_000;

/** An account's rank takes its balance, and then the number of those above it. */
const QUERIES = {
  'the top 100': async ({ rpc }) => {
    const { entries } = await rpc.call('ordered_v1_range', { map, reverse: true, limit: 100 });
    if (entries.length !== 100) throw new Error(`the top 100 has ${entries.length} entries`);
  },
  "an account's rank": async ({ rpc, population }, round) => {
    const account = accountHex(SIGNERS + scattered(round, population - SIGNERS));
    const { value } = await rpc.call('ordered_v1_get', { map: 'System.Account', key: [account] });
    await rpc.call('ordered_v1_count', { map, gt: [value.data.free, account] });
  },
};

async function indexedChain(population) {
  const node = await startChain(population, '--sealing', 'manual');
  const buildTime = await millisecondsOf(() => node.rpc.call('dev_createIndex', [map]));
  const { count } = await node.rpc.call('ordered_v1_count', { map });
  if (count < population) throw new Error(`the index has ${count} of ${population} accounts`);
  return { ...node, population, buildTime };
}

async function queries() {
  const [small, large] = [await indexedChain(100_000), await indexedChain(1_000_000)];
  figure('building it on a million accounts', large.buildTime / 1000, 's');
  for (const [name, query] of Object.entries(QUERIES)) {
    const on = (node) => (round) => millisecondsOf(() => query(node, round));
    const times = await medians(QUERY_ROUNDS, { small: on(small), large: on(large) });
    figure(`${name}, of a million`, times.large, 'ms');
    target(`${name}: a million / 100,000`, times.large / times.small, { atMost: 2 });
  }
  await Promise.all([small.stop(), large.stop()]);
}

/** Both nodes get the same blocks, in turns. Each transfer moves two accounts in the index. */
async function transfers(plain, indexed) {
  const sign = await transferSigner(plain.rpc);
  const blocks = Array.from({ length: TRANSFER_ROUNDS }, (_, nonce) =>
    Array.from({ length: TRANSFERS }, (_, from) =>
      sign(from, nonce, scattered(nonce * TRANSFERS + from, POPULATION_FOR_TRANSFERS)),
    ),
  );
  const on =
    ({ rpc }) =>
    (round) =>
      millisecondsOf(async () => {
        await rpc.callEach('author_submitExtrinsic', blocks[round]);
        await rpc.call('dev_newBlock');
      });
  const times = await medians(TRANSFER_ROUNDS, { plain: on(plain), indexed: on(indexed) });
  for (const { rpc } of [plain, indexed]) await checkIncluded(rpc, TRANSFERS * TRANSFER_ROUNDS);
  figure('transfers among 100,000 accounts, with the index', (TRANSFERS * 1000) / times.indexed, 'a second');
  target('their time with the index / without', times.indexed / times.plain, { atMost: 1.2 });
}

export async function run() {
  await using(startChain(POPULATION_FOR_TRANSFERS, '--sealing', 'manual'), (plain) =>
    using(indexedChain(POPULATION_FOR_TRANSFERS), (indexed) => transfers(plain, indexed)),
  );
  await queries();
}
