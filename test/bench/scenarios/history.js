import { join } from 'node:path';
import { Level } from 'level';
import {
  accountHex,
  checkIncluded,
  SIGNERS,
  scattered,
  startChain,
  submitUntilSealed,
  transferSigner,
} from '../harness/chain.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';
import { using } from '../harness/servers.js';

export const title = 'Events and calls as maps';

const TRANSFER_EVENTS = 'Events.Balances.Transfer';
const QUERY_ROUNDS = 501;
/** So few that each has over 50 events in the smaller chain too. */
const RECEIVERS = 500;
const BATCH_LENGTH = 100;
const BATCHES_IN_A_BLOCK = 20;
const TRANSFERS = 2000;
const TRANSFER_ROUNDS = 9;

const countOf = async (rpc, map) => (await rpc.call('ordered_v1_count', { map })).count;

async function page(rpc, query, length) {
  const { entries } = await rpc.call('ordered_v1_range', { ...query, limit: length });
  if (entries.length !== length) throw new Error(`a page of ${query.map} has ${entries.length} entries`);
}

/** Each asks for another place in every round. */
const QUERIES = {
  'a page of 100 transfers': ({ rpc, blocks }, round) =>
    page(rpc, { map: TRANSFER_EVENTS, gte: [1 + scattered(round, blocks), scattered(round, 1000)] }, 100),
  'a count over a range of blocks': ({ rpc, blocks }, round) =>
    rpc.call('ordered_v1_count', { map: TRANSFER_EVENTS, gte: [scattered(round, blocks)] }),
  "an account's last 50": ({ rpc }, round) =>
    page(rpc, { map: 'AccountEvents', prefix: [accountHex(scattered(round, RECEIVERS))], reverse: true }, 50),
};

/** Batches make events faster than single transfers, whose signatures take most of the time. */
async function chainWith(events) {
  const node = await startChain(SIGNERS, '--sealing', 'manual');
  const sign = await transferSigner(node.rpc);
  let [blocks, paid] = [0, 0];
  for (; (await countOf(node.rpc, 'Events')) < events; blocks++) {
    const receivers = () => Array.from({ length: BATCH_LENGTH }, () => scattered(paid++, RECEIVERS));
    const transactions = Array.from({ length: BATCHES_IN_A_BLOCK }, (_, index) =>
      sign(RECEIVERS + index, blocks, receivers()),
    );
    await node.rpc.call('dev_newBlock', [{ transactions }]);
  }
  if ((await countOf(node.rpc, TRANSFER_EVENTS)) !== paid) throw new Error('some transfers failed');
  return { ...node, blocks };
}

/** Stops the node. All rows count, those of calls too, as LevelDB stores them once it has compacted them. */
async function bytesPerEvent({ rpc, stop, folder }) {
  const events = await countOf(rpc, 'Events');
  await stop();
  const level = new Level(join(folder, 'db'));
  await level.open();
  await level.compactRange('t', 'u');
  const bytes = await level.approximateSize('t', 'u');
  await level.close();
  return bytes / events;
}

async function queries() {
  const [small, large] = [await chainWith(100_000), await chainWith(1_000_000)];
  for (const [name, query] of Object.entries(QUERIES)) {
    const on = (node) => (round) => millisecondsOf(() => query(node, round));
    const times = await medians(QUERY_ROUNDS, { small: on(small), large: on(large) });
    figure(`${name}, among a million events`, times.large, 'ms');
    target(`${name}: a million / 100,000`, times.large / times.small, { atMost: 2 });
  }
  await small.stop();
  figure('disk for each event, of transfers in batches', await bytesPerEvent(large), 'bytes');
}

/** Both nodes get the same transfers, in turns. The time includes writing their history, which the count waits for. */
async function transfers(plain, withHistory) {
  const sign = await transferSigner(plain.rpc);
  const rounds = Array.from({ length: TRANSFER_ROUNDS }, (_, nonce) =>
    Array.from({ length: TRANSFERS }, (_, from) => sign(from, nonce, scattered(nonce * TRANSFERS + from, SIGNERS))),
  );
  const cpu = { plain: -plain.cpuMs(), withHistory: -withHistory.cpuMs() };
  const times = await medians(TRANSFER_ROUNDS, {
    plain: (round) => millisecondsOf(() => submitUntilSealed(plain.rpc, rounds[round])),
    withHistory: (round) =>
      millisecondsOf(() =>
        submitUntilSealed(withHistory.rpc, rounds[round]).then(() => countOf(withHistory.rpc, 'Events')),
      ),
  });
  const cpuRatio = (cpu.withHistory + withHistory.cpuMs()) / (cpu.plain + plain.cpuMs());
  for (const { rpc } of [plain, withHistory]) await checkIncluded(rpc, TRANSFERS * TRANSFER_ROUNDS);
  figure('transfers, with history', (TRANSFERS * 1000) / times.withHistory, 'a second');
  target('their time with history / without', times.withHistory / times.plain, { atMost: 1.2 });
  figure('their processor time with history / without', cpuRatio, 'x');
  figure('disk for each event, of single transfers', await bytesPerEvent(withHistory), 'bytes');
}

export async function run() {
  await using(startChain(SIGNERS, '--history-pruning', 'off'), (plain) =>
    using(startChain(SIGNERS), (withHistory) => transfers(plain, withHistory)),
  );
  await queries();
}
