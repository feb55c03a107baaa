import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeAddress } from '@polkadot/util-crypto';
import { expect, onTestFinished, test } from 'vitest';
import { EspalierClient } from '../../../dist/src/client/index.js';
import { findingsIn } from '../../support/dev-chain.ts';
import { spawnNode } from '../../support/node.ts';
import { seededRandom } from '../../support/random.ts';
import { httpCall, until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair } from '../../support/wallet.ts';
import { sealer, transfer } from '../support/calls.ts';
import { rowsOf } from '../support/lab.ts';

// The model is a plain list of blocks. Each block's events are read from its own `System.Events` as soon as it is
// sealed, and its calls, with their outcomes, are known from how they were made.

const STEPS = 45;
const KEPT_STATES = 4;
const PRELOAD = fileURLToPath(new URL('../../support/kills/preload.js', import.meta.url));
const NAMES = ['Alice', 'Bob', 'Charlie', 'Dave'];
const ADDRESSES = NAMES.map((name) => pair(name).address);
const [, BOB] = ADDRESSES;
const DEPOSITS = 'Events.Balances.Transfer:fields.to';
const BY_AMOUNT = 'Events.Till.Paid:fields.amount';

/** The two versions give `Paid` other fields, in another order, and each has an event that the other lacks. */
const palletOf = (version) => `import { definePallet, t, weight } from 'espalier-node';
  const Till = definePallet({
    name: 'Till',
    index: 121,
    events: ${
      version === 1
        ? `{ Paid: { fields: { to: t.account, amount: t.u16 } }, Old: {} }`
        : `{ New: {}, Paid: { fields: { amount: t.u32, late: t.bool, to: t.account } } }`
    },
    errors: { Refused: 'No.' },
  });
  function pay(_, { to, amount }) {
    Till.emit('Paid', { to, amount, late: false });
    Till.emit('${version === 1 ? 'Old' : 'New'}');
    if (amount === 0) throw Till.error('Refused');
  }
  export default Till.implement({ calls: { pay: { args: { to: t.account, amount: t.u16 }, weight: weight(1000), run: pay } } });`;

/** A call as JSON, whether it fails, and its rows given whether all around it took effect. */
function randomCall(random, depth = 0) {
  const kind = random.pick(
    depth < 2 ? ['pay', 'pay', 'transfer', 'batch', 'force_batch', 'batch_all'] : ['pay', 'transfer'],
  );
  const to = random.pick(ADDRESSES);
  const amount = random.chance(0.1) ? 0 : 1 + random.below(50);
  const count = random.below(depth === 0 && random.chance(0.3) ? 60 : 4);
  const inner = kind.includes('batch')
    ? Array.from({ length: count }, () => randomCall(random, depth + (kind === 'batch_all' ? 2 : 1)))
    : [];
  const json = { pay: { Till: { pay: { to, amount } } }, transfer: transfer(to, 1) }[kind] ?? {
    Utility: { [kind]: { calls: inner.map((call) => call.json) } },
  };
  const firstFailure = inner.findIndex((call) => call.fails);
  const fails = kind === 'pay' ? amount === 0 : kind === 'batch_all' && firstFailure >= 0;
  const [pallet, name, args] = namesOf(json);
  const rows = (stands) => [
    { map: `Calls.${pallet}.${name}`, args, success: stands && !fails },
    ...inner.flatMap((call, index) =>
      call.rows(stands && !fails && !(kind === 'batch' && firstFailure >= 0 && index > firstFailure)),
    ),
  ];
  return { json, fails, rows };
}

function namesOf(json) {
  const [[pallet, variant]] = Object.entries(json);
  return [pallet, ...(typeof variant === 'string' ? [variant, {}] : Object.entries(variant)[0])];
}

/** Every row of a block, as `{map, key, value}`. */
async function rowsOfBlock(chain, number, signer = undefined, calls = []) {
  const stored = async (map) => (await chain.call('ordered_v1_get', { map, at: number })).value;
  const timestamp = Number(await stored('Timestamp.Now'));
  const { extrinsics } = await chain.call('history_v1_block', { at: number });
  const events = (await stored('System.Events')).flatMap(({ phase, event }, index) => {
    const [pallet, name, fields] = namesOf(event);
    const extrinsic = phase.ApplyExtrinsic < extrinsics.length ? phase.ApplyExtrinsic : null;
    const [key, value] = [[number, index], { pallet, name, fields, extrinsic, timestamp }];
    const accounts = new Set(JSON.stringify(fields).match(/\b5\w{47}\b/g));
    return [
      { map: 'Events', key, value },
      { map: `Events.${pallet}.${name}`, key, value },
      ...[...accounts].map((account) => ({ map: 'AccountEvents', key: [account, ...key], value })),
      ...(name === 'Transfer' ? [{ map: DEPOSITS, key: [fields.to, ...key], value }] : []),
      ...(name === 'Paid' ? [{ map: BY_AMOUNT, key: [fields.amount, ...key], value }] : []),
    ];
  });
  const callRows = calls.flatMap((call, index) =>
    call.rows(true).map(({ map, args, success }, position) => ({
      map,
      key: [number, index + 1, position],
      value: { args, signer, hash: extrinsics[index + 1].hash, success, timestamp },
    })),
  );
  return [...events, ...callRows];
}

const sortable = (part) =>
  typeof part === 'number' ? String(part).padStart(10, '0') : Buffer.from(decodeAddress(part)).toString('hex');
const sortables = new Map();
const orderOf = ({ key }) =>
  key.map((part) => sortables.get(part) ?? sortables.set(part, sortable(part)).get(part)).join();

function entriesOf(blocks, map) {
  const rows = blocks.flat().filter((row) => row.map === map);
  return rows
    .map(({ key, value }) => ({ key, value }))
    .sort((left, right) => (orderOf(left) < orderOf(right) ? -1 : 1));
}

async function checkMap(chain, random, blocks, map) {
  const at = random.chance(0.5) ? blocks.length - 1 : random.below(blocks.length);
  const all = entriesOf(blocks.slice(0, at + 1), map);
  const prefix = all.length > 0 && random.chance(0.4) ? [random.pick(all).key[0]] : [];
  const entries = all.filter(({ key }) => prefix.every((part) => part === key[0]));
  const [reverse, offset] = [random.chance(0.5), random.chance(0.5) ? 0 : random.below(entries.length + 1)];
  const query = { map, prefix, at, reverse, offset, limit: 200 + random.below(500) };
  const found = await rowsOf(chain, 'ordered_v1_range', query, 'entries');
  expect(found, JSON.stringify(query)).toEqual((reverse ? entries.toReversed() : entries).slice(offset));
  const counted = await chain.call('ordered_v1_count', { map, prefix, at });
  expect(counted).toMatchObject({ count: entries.length, covers: { from: 0, gaps: [] } });
  const from = Math.max(0, at - 1 - (random.chance(0.5) ? 0 : random.below(5)));
  const changes = await rowsOf(chain, 'ordered_v1_diff', { map, from, to: at, limit: 300 }, 'changes');
  const added = entriesOf(blocks.slice(from + 1, at + 1), map);
  expect(
    changes.map(({ key, value }) => ({ key, value })),
    `${map} from ${from} to ${at}`,
  ).toEqual(added);
}

/** The deposits that a client has been told of, less those that it was told to undo. */
function followDeposits(url) {
  const feed = { deposits: [], hash: undefined, failure: undefined };
  const stopping = new AbortController();
  const following = (async () => {
    const events = new EspalierClient(url).watch(
      { map: DEPOSITS, prefix: [BOB], after: 0 },
      { signal: stopping.signal },
    );
    for await (const { event, block, changes = [] } of events) {
      if (event === 'reverted') feed.deposits = feed.deposits.filter(({ key }) => key[1] <= block.number);
      feed.deposits.push(...changes.map(({ key, value }) => ({ key, value })));
      feed.hash = block.hash;
    }
  })().catch((error) => Object.assign(feed, { failure: error }));
  onTestFinished(() => stopping.abort() ?? following.then(() => {}));
  return feed;
}

test('under calls, upgrades, going back, pruning and kills, every map equals a plain list', async () => {
  const random = seededRandom(28);
  const folder = tempFolder();
  const data = join(folder, 'data');
  for (const version of [1, 2]) writeFileSync(join(folder, `till-${version}.mjs`), palletOf(version));
  let version = 1;
  const chain = { node: undefined, call: (method, params) => httpCall(chain.node.httpUrl, method, params) };
  const start = async (options = {}) => {
    const flags = [
      '--sealing',
      'manual',
      '--state-pruning',
      `${KEPT_STATES}`,
      '--rpc-port',
      `${chain.node?.port ?? 0}`,
    ];
    const indexes = ['--index', DEPOSITS, '--index', BY_AMOUNT];
    chain.node = await spawnNode(
      ['-d', data, '--pallet', join(folder, `till-${version}.mjs`), ...flags, ...indexes],
      options,
    );
  };
  await start();
  onTestFinished(() => chain.node.kill());
  const feed = followDeposits(chain.node.url);

  const blocks = [[]];
  /** No going back passes an upgrade, or the oldest state. */
  let oldest = 0;
  const record = async (signer = undefined, calls = undefined) => {
    const head = Number((await chain.call('chain_getHeader')).number);
    while (blocks.length <= head) blocks.push(await rowsOfBlock(chain, blocks.length, signer, calls));
    oldest = Math.max(oldest, signer ? head - KEPT_STATES : head);
  };
  const seal = async () => {
    const [name, calls] = [random.pick(NAMES), Array.from({ length: random.below(5) }, () => randomCall(random))];
    await sealer(chain)(
      name,
      calls.map((call) => call.json),
    );
    await record(pair(name).address, calls);
  };
  const goBack = async () => {
    blocks.length = Math.max(oldest + 1, blocks.length - 1 - random.below(3));
    await chain.call('dev_setHead', [blocks.length - 1]);
  };
  const check = async (maps) => {
    for (const map of maps) await checkMap(chain, random, blocks, map);
  };
  const everyMap = () => [...new Set(blocks.flat().map(({ map }) => map))];
  const restart = async () => {
    await chain.node.kill();
    // The next start dies at its first write of history, if it has any to do.
    const moment = random.pick(['before', 'during', 'after']);
    const env = { FAULT: JSON.stringify({ phase: 'history', count: 1, moment, microseconds: 200 }) };
    await start({ env, nodeArgs: ['--import', PRELOAD] }).catch((error) => expect(error.message).toContain('SIGKILL'));
    await chain.node.kill();
    await start();
    await record();
  };

  await record();
  for (let step = 1; step <= STEPS; step++) {
    await seal();
    if (random.chance(0.25)) await goBack();
    if (random.chance(0.15)) {
      await chain.call('dev_dispatch', [{ call: transfer(BOB, 2), origin: ADDRESSES[0] }]);
      await record();
    }
    if (step % 9 === 0) {
      if (step % 18 === 0) version = 3 - version;
      // Every other kill comes when the tree has rows of undone blocks.
      if (step % 18 === 9) await check(['Events']).then(goBack);
      await restart();
    }
    if (random.chance(0.3)) await check(['AccountEvents', random.pick(everyMap())]);
  }

  await check(everyMap());
  expect(everyMap()).toEqual(expect.arrayContaining(['Events.Till.Old', 'Events.Till.New', 'Calls.Utility.batch_all']));
  const paid = entriesOf(blocks, 'Events.Till.Paid').reduce((sum, { value }) => sum + value.fields.amount, 0);
  const sum = await chain.call('ordered_v1_sum', { map: 'Events.Till.Paid', field: 'fields.amount' });
  expect(sum).toMatchObject({ sum: `${paid}`, skipped: 0 });
  await expect(chain.call('ordered_v1_get', { map: 'System.Events', at: 2 })).rejects.toMatchObject({ code: 7002 });

  const head = await chain.call('chain_getBlockHash');
  await until(() => feed.failure ?? feed.hash === head, 'the feed to reach the head');
  expect(feed.failure).toBeUndefined();
  expect(feed.deposits).toEqual(entriesOf(blocks, DEPOSITS).filter(({ key }) => key[0] === BOB));
  expect(feed.deposits.length).toBeGreaterThan(10);
  await chain.node.kill();
  expect(await findingsIn(data)).toEqual([]);
}, 600_000);
