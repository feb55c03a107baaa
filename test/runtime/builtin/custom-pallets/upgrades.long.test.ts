import { join } from 'node:path';
import { Level } from 'level';
import { expect, onTestFinished, test } from 'vitest';
import { definePallet, keyPart, startNode, storageMap, t, weight } from '../../../../dist/src/index.js';
import { runCommand } from '../../../support/node.ts';
import { connect } from '../../../support/rpc.ts';
import { tempFolder } from '../../../support/temp.ts';
import { connectApi, eventNames, pair, send, signOffline } from '../../../support/wallet.ts';
import { entriesOf } from './modules.ts';

const scores = (key, hasher, value) => storageMap({ keys: [keyPart('id', key, hasher)], value });
const FIRST = scores(t.u32, 'Twox64Concat', t.u8);
const REHASHED = scores(t.u32, 'Blake2_128Concat', t.u8);
const RETYPED = scores(t.i16, 'Identity', t.struct({ points: t.u64 }));
const FILLED = [
  [2, 20],
  [255, 21],
  [256, 22],
];

/** `migrate` gets the map. */
function game(Scores, migrate = undefined, events = { Filled: { fields: { count: t.u8 } } }) {
  const Game = definePallet({ name: 'Game', index: 120, storage: { Scores }, events });
  const run = () => {
    for (const [id, score] of FILLED) Game.storage.Scores.insert([id], score);
    Game.emit('Filled', { count: FILLED.length });
  };
  const migrations = migrate && { Scores: () => migrate(Game.storage.Scores) };
  return Game.implement({ calls: { fill: { weight: weight(1000), run } }, migrations });
}

/** Runs a node with these pallets for as long as `work` takes. */
async function running(folder, pallet, work = () => {}) {
  const node = await startNode({ basePath: folder, rpcPort: 0, pallet });
  try {
    const rpc = await connect(node.url);
    const [{ number, digest }, { specVersion }] = [
      await rpc.call('chain_getHeader'),
      await rpc.call('state_getRuntimeVersion'),
    ];
    const api = async () => {
      const connected = await connectApi(node.url);
      onTestFinished(() => connected.disconnect());
      return connected;
    };
    const head = {
      number: Number(number),
      specVersion,
      digest,
      code: await rpc.call('state_getStorage', ['0x3a636f6465']),
    };
    return { ...head, result: await work(rpc, api) };
  } finally {
    await node.close();
  }
}

/** A stopped chain whose map holds entries; also the block that wrote them. */
async function filledChain() {
  const folder = tempFolder();
  const { result } = await running(folder, game(FIRST), async (_, connectWallet) => {
    const api = await connectWallet();
    const { status } = await send(api.tx.game.fill(), pair('Alice'));
    await api.disconnect();
    return status.asFinalized.toHex();
  });
  return { folder, filledAt: result };
}

async function rowsOf(folder) {
  const level = new Level(join(folder, 'db'), { keyEncoding: 'hex', valueEncoding: 'hex' });
  const rows = await level.iterator().all();
  await level.close();
  return rows;
}

const expectSound = async (folder) =>
  expect(await runCommand(['verify', '-d', folder])).toMatchObject({ code: 0, stderr: '' });

test('another pallet seals one upgrade block, and old blocks decode by their own metadata', async () => {
  const { folder, filledAt } = await filledChain();
  const before = await running(folder, game(FIRST));
  const renumbered = game(FIRST, undefined, { Other: { fields: { who: t.account } } });
  const pallets = [renumbered, definePallet({ name: 'Added', index: 121, storage: { Scores: FIRST } })];

  const after = await running(folder, pallets, async (rpc, connectWallet) => {
    const api = await connectWallet();
    expect(eventNames({ events: await api.query.system.events() })).toEqual([
      'system.CodeUpdated',
      'system.ExtrinsicSuccess',
    ]);
    expect((await api.query.system.lastRuntimeUpgrade()).toJSON().specVersion).toBe(before.specVersion + 1);
    expect(await entriesOf(rpc, 'Added.Scores')).toEqual([]);
    expect(await entriesOf(rpc, 'Game.Scores')).toEqual(FILLED);

    const old = await api.at(filledAt);
    expect(eventNames({ events: await old.query.system.events() })).toContain('game.Filled');
    expect(old.query.added).toBeUndefined();
    expect(JSON.stringify(await rpc.call('history_v1_block', { at: filledAt }))).toContain('Filled');
    await expect(entriesOf(rpc, 'Added.Scores', { at: filledAt })).rejects.toMatchObject({ code: -32602 });
    await api.disconnect();
  });

  expect(after).toMatchObject({
    number: before.number + 1,
    specVersion: before.specVersion + 1,
    digest: { logs: ['0x08'] },
  });
  expect(after.code).not.toBe(before.code);
  expect(await running(folder, pallets.toReversed())).toEqual(after);
});

test('a change of hasher goes through migrateKeys, and one of types through translate', async () => {
  const { folder, filledAt } = await filledChain();
  const rehash = (Scores) => {
    for (const key of Scores.keysUnder(['Twox64Concat'])) Scores.migrateKeys(key, ['Twox64Concat']);
  };
  await running(folder, game(REHASHED, rehash), async (rpc, connectWallet) => {
    const api = await connectWallet();
    expect(await entriesOf(rpc, 'Game.Scores')).toEqual(FILLED);
    expect((await api.query.game.scores(256)).toJSON()).toBe(22);
    expect(await api.query.game.scores.keys()).toHaveLength(3);
    await api.disconnect();
  });

  const convert = ([id], score) => (id === 255 ? undefined : [[-id], { points: BigInt(score) * 10n }]);
  const retyped = game(RETYPED, (Scores) => Scores.translate(REHASHED, convert));
  // The second start must not migrate again.
  for (const pallets of [retyped, [retyped, definePallet({ name: 'Added', index: 121 })]]) {
    await running(folder, pallets, async (rpc) => {
      expect(await entriesOf(rpc, 'Game.Scores')).toEqual([
        [-256, { points: '220' }],
        [-2, { points: '200' }],
      ]);
      expect(await entriesOf(rpc, 'Game.Scores', { at: filledAt })).toEqual(FILLED);
    });
  }
  await expectSound(folder);
});

test('a change that would leave entries unreadable is refused, naming the map, with nothing written', async () => {
  const { folder } = await filledChain();
  const rows = await rowsOf(folder);
  const failing = (Scores) => {
    Scores.clearPrefix([], 1);
    throw new Error('out of ink');
  };
  const refusals = [
    [
      game(REHASHED),
      'the types or hashers of Game.Scores differ from the stored ones, and its pallet has no migration',
    ],
    [game(scores(t.u32, 'Twox64Concat', t.i8)), 'the types or hashers of Game.Scores differ'],
    [
      game(REHASHED, (Scores) => Scores.migrateKeys([2], ['Twox64Concat'])),
      'the migration of Game.Scores left the entry',
    ],
    [game(scores(t.u32, 'Twox64Concat', t.u16), () => {}), 'the migration of Game.Scores left the entry'],
    [game(REHASHED, failing), 'the migration of Game.Scores failed: out of ink'],
    [game(REHASHED, () => Promise.resolve()), 'the migration of Game.Scores failed: pallet code must be synchronous'],
  ];
  for (const [pallet, message] of refusals) await expect(running(folder, pallet)).rejects.toThrow(message);

  expect(await rowsOf(folder)).toEqual(rows);
});

test('an empty map may change without a migration', async () => {
  const folder = tempFolder();
  const before = await running(folder, game(FIRST));
  expect((await running(folder, game(RETYPED))).specVersion).toBe(before.specVersion + 1);
});

test('a pallet that is left out keeps its data, and is held to its old types when it comes back', async () => {
  const { folder } = await filledChain();
  await running(folder, [], (rpc) => expect(entriesOf(rpc, 'Game.Scores')).rejects.toMatchObject({ code: -32602 }));
  await expectSound(folder);

  await expect(running(folder, game(RETYPED))).rejects.toThrow('the types or hashers of Game.Scores differ');
  expect((await running(folder, game(FIRST), (rpc) => entriesOf(rpc, 'Game.Scores'))).result).toEqual(FILLED);
  await expectSound(folder);
});

test('a transaction that was pooled before an upgrade is let go, and explain says why', async () => {
  const folder = tempFolder();
  const { result: extrinsic, specVersion } = await running(folder, [], async (rpc, connectWallet) => {
    const api = await connectWallet();
    const waiting = signOffline(api, api.tx.system.remark(''), pair('Alice'), { nonce: 1 });
    await rpc.call('author_submitExtrinsic', [waiting]);
    await api.disconnect();
    return waiting;
  });

  await running(folder, game(FIRST), async (rpc) => {
    expect(await rpc.call('pool_v1_status')).toEqual({ ready: 0, future: 0, bytes: 0 });
    expect((await rpc.call('pool_v1_explain', { extrinsic })).reason).toContain(
      `signed for spec version ${specVersion},`,
    );
  });
});
