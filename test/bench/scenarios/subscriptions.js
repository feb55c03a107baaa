import { accountHex, SIGNERS, startChain, transferSigner } from '../harness/chain.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';
import { connect } from '../harness/rpc.js';
import { using } from '../harness/servers.js';

export const title = 'Subscriptions';

const IDLE_SUBSCRIPTIONS = 10_000;
const PER_CONNECTION = 1000;
const SUBSCRIBERS = 1000;
const TRANSFERS_PER_BLOCK = 50;

async function subscribeAll(port, selections, perConnection) {
  const clients = [];
  for (let start = 0; start < selections.length; start += perConnection) {
    const client = await connect(port);
    await client.callEach('ordered_v1_subscribe', selections.slice(start, start + perConnection));
    clients.push(client);
  }
  return clients;
}

/** They watch the same map that the blocks write to, each at an account of its own that nobody pays. */
async function idleSubscriptions() {
  const [plain, watched] = [
    await startChain(SIGNERS, '--sealing', 'manual'),
    await startChain(SIGNERS, '--sealing', 'manual'),
  ];
  const selections = Array.from({ length: IDLE_SUBSCRIPTIONS }, (_, index) => ({
    map: 'System.Account',
    prefix: [accountHex(SIGNERS + index)],
  }));
  const clients = await subscribeAll(watched.port, selections, PER_CONNECTION);
  const sign = await transferSigner(plain.rpc);
  const blockOn =
    ({ rpc }) =>
    async (nonce) => {
      await rpc.callEach(
        'author_submitExtrinsic',
        Array.from({ length: TRANSFERS_PER_BLOCK }, (_, from) => sign(from, nonce, from + 1)),
      );
      return millisecondsOf(() => rpc.call('dev_newBlock'));
    };
  const times = await medians(201, { plain: blockOn(plain), watched: blockOn(watched) });
  for (const client of clients) client.close();
  await Promise.all([plain.stop(), watched.stop()]);
  figure(`a block of ${TRANSFERS_PER_BLOCK} transfers`, times.plain, 'ms');
  target('with 10,000 subscriptions that do not match / without', times.watched / times.plain, { atMost: 1.1 });
}

/** From the news of the block, on a connection of its own, to the last subscriber's event. */
async function fanOut({ rpc, port }) {
  const clients = await subscribeAll(port, Array(SUBSCRIBERS).fill({ map: 'System.Account' }), 1);
  const sign = await transferSigner(rpc);
  const { delay } = await medians(31, {
    async delay(nonce) {
      await rpc.call('author_submitExtrinsic', [sign(0, nonce, 1)]);
      const delivered = Promise.all(clients.map((client) => client.notified(({ event }) => event === 'changes')));
      await rpc.call('dev_newBlock');
      return millisecondsOf(() => delivered);
    },
  });
  for (const client of clients) client.close();
  figure('from commit to the last of 1,000 matching subscribers', delay, 'ms');
}

export async function run() {
  await idleSubscriptions();
  await using(startChain(SIGNERS, '--sealing', 'manual'), fanOut);
}
