import { startProxy } from '../../support/proxy.js';
import { accountHex, submitUntilSealed } from '../harness/chain.js';
import { startChopsticks } from '../harness/chopsticks.js';
import { figure, millisecondsOf, target } from '../harness/measure.js';
import { realSpec, realTransferSigner } from '../harness/real-chain.js';
import { startEspalier, using } from '../harness/servers.js';

export const title = 'A fork, at 100 ms a round';

const ROUND_MS = 100;
const UPSTREAM_BLOCKS = 300;
const WALKED_KEYS = 10_000;
const OWNER = 5;

const uniques = (rpc, name, args) =>
  rpc.call('dev_dispatch', { call: { pallet: 'Uniques', name, args }, origin: accountHex(OWNER) }).then(({ error }) => {
    if (error) throw new Error(`Uniques.${name} failed with ${error.name}`);
  });

/** A collection of the Uniques pallet whose count of items says 0, so that one block may destroy all of them. */
async function fill(rpc) {
  await rpc.call('dev_newBlock', [{ count: UPSTREAM_BLOCKS }]);
  await uniques(rpc, 'create', [1, { Id: accountHex(OWNER) }]);
  const items = Array.from({ length: WALKED_KEYS }, (_, item) => [[1, item], { owner: accountHex(OWNER) }]);
  await rpc.call('dev_setStorage', [{ Uniques: { Asset: items } }]);
}

async function behindProxy(upstream, start, work) {
  const proxy = await startProxy(`ws://127.0.0.1:${upstream.port}`, { delayMs: ROUND_MS });
  const roundsOf = async (step) => {
    const before = proxy.rounds;
    const ms = await millisecondsOf(step);
    return { ms, rounds: proxy.rounds - before };
  };
  try {
    return await using(start(proxy.url), (fork) => work(fork, roundsOf));
  } finally {
    await proxy.close();
  }
}

/** On both, a block is final as soon as it is there. */
async function pay({ rpc }, transfer) {
  await submitUntilSealed(rpc, [transfer]);
  const { block } = await rpc.call('chain_getBlock', [await rpc.call('chain_getFinalizedHead')]);
  if (!block.extrinsics.includes(transfer)) throw new Error('the payment is not in the finalized block');
}

export async function run() {
  await using(startEspalier('--runtime', await realSpec()), async (upstream) => {
    await fill(upstream.rpc);
    const sign = await realTransferSigner(upstream.rpc);
    const payments = async (fork, roundsOf) => {
      const first = await roundsOf(() => pay(fork, sign(0, 0, 1)));
      return { toFirstMs: fork.startMs + first.ms, first, second: await roundsOf(() => pay(fork, sign(0, 1, 1))) };
    };
    const theirs = await behindProxy(upstream, (url) => startChopsticks('--endpoint', url), payments);
    const ours = await behindProxy(
      upstream,
      (url) => startEspalier('--fork', url),
      async (fork, roundsOf) => {
        const paid = await payments(fork, roundsOf);
        const walk = await roundsOf(() => uniques(fork.rpc, 'destroy', [1, [0, 0, 0]]));
        if ((await fork.rpc.call('ordered_v1_count', { map: 'Uniques.Asset' })).count > 0)
          throw new Error('items are left');
        return { ...paid, walk };
      },
    );
    figure('Chopsticks: from the start to the first finalized payment', theirs.toFirstMs, 'ms');
    figure('Chopsticks: that payment', theirs.first.rounds, 'rounds');
    figure('from the start to the first finalized payment', ours.toFirstMs, 'ms');
    target("the same / Chopsticks'", ours.toFirstMs / theirs.toFirstMs, { atMost: 0.4 });
    target('that payment', ours.first.rounds, { atMost: 12, unit: 'rounds' });
    target('a second between the same accounts', ours.second.rounds, { atMost: 2, unit: 'rounds' });
    target("a block with a runtime's walk over 10,000 keys", ours.walk.rounds, { atMost: 40, unit: 'rounds' });
  });
}
