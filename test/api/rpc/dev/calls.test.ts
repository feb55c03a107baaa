import { compactAddLength, compactStripLength, hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { beforeEach, describe, expect, test } from 'vitest';
import { freeOf, headNumber, valueAt } from '../../../support/dev-chain.ts';
import { sharedDevnet } from '../../../support/devnet.ts';
import { statemineSpecFile } from '../../../support/real-runtime.ts';
import { pair, signOffline } from '../../../support/wallet.ts';

// The controls that run calls, on the built-in runtime and on a real one alike.

const [alice, bob, newcomer] = ['Alice', 'Bob', 'Newcomer'].map((name) => pair(name).address);
const AMOUNT = 10n ** 13n;

const namesOf = ({ events }) => events.map(({ pallet, name }) => `${pallet}.${name}`);

describe.each([
  ['the built-in runtime', []],
  ['a real runtime', ['--runtime', await statemineSpecFile()]],
])('on %s', (_, args) => {
  const devnet = sharedDevnet([...args, '--mock-signature-host']);
  const call = (method, params) => devnet.rpc.call(method, params);
  const transferCall = (to, amount = AMOUNT) => devnet.api.tx.balances.transferKeepAlive(to, amount);
  const transfer = (from, to, { amount = AMOUNT, ...options } = {}) =>
    signOffline(devnet.api, transferCall(to, amount), pair(from), { nonce: 0, ...options });
  const bodyOf = async (hash) => (await call('chain_getBlock', [hash])).block.extrinsics;

  /** Each map's net changes between two blocks, as a dry run gives them. */
  async function diff(from, to) {
    const { maps } = await call('ordered_v1_maps', {});
    const changesOf = async ({ name: map }) =>
      (await call('ordered_v1_diff', { map, from, to })).changes.map((change) => ({ map, ...change }));
    return (await Promise.all(maps.map(changesOf))).flat();
  }

  beforeEach(async () => {
    await call('dev_setBlockBuildMode', ['Instant']);
    await call('dev_setHead', [1]);
    await call('dev_newBlock');
  });

  test("a dry run's changes, events and fee are those of the block that then includes the extrinsic", async () => {
    const extrinsic = transfer('Alice', newcomer, { tip: 777 });
    const before = await call('chain_getBlockHash');
    const { changes, fee, ...outcome } = await call('dev_dryRun', { extrinsic });
    expect(await call('chain_getBlockHash')).toBe(before);

    const empty = await diff(before, await call('dev_newBlock'));
    await call('dev_setHead', [before]);
    const block = await call('dev_newBlock', [{ transactions: [extrinsic] }]);

    const isOwn = ({ map }) => !empty.some((change) => change.map === map) && !/^System\.(Event|BlockW)/.test(map);
    const byPlace = (list) =>
      Object.fromEntries(list.map((change) => [JSON.stringify([change.map, change.key]), change]));
    expect(byPlace(changes)).toEqual(byPlace((await diff(before, block)).filter(isOwn)));
    expect(changes.filter(({ type }) => type === 'insert').map(({ value }) => value.data?.free)).toContain(
      String(AMOUNT),
    );
    const { success, error, events } = (await call('history_v1_block', { at: block })).extrinsics.at(-1);
    expect(outcome).toEqual({
      success,
      error,
      events: events.map(({ pallet, name, fields }) => ({ pallet, name, fields })),
    });
    const lost = BigInt(await freeOf(devnet.rpc, alice, before)) - BigInt(await freeOf(devnet.rpc, alice));
    expect(fee).toBe(String(lost - AMOUNT));
  });

  test('a call runs as an account without its key, as its dry run said, given as hex or as history writes it', async () => {
    const args = { dest: { Id: newcomer }, value: String(AMOUNT) };
    const forms = [transferCall(newcomer).method.toHex(), { pallet: 'Balances', name: 'transfer_keep_alive', args }];
    for (const [round, form] of forms.entries()) {
      const dry = await call('dev_dryRun', { call: form, origin: bob });
      const done = await call('dev_dispatch', { call: form, origin: bob });

      expect(done).toMatchObject({ success: true, error: null, block: { hash: await call('chain_getBlockHash') } });
      expect(namesOf(done)).toContain('Balances.Transfer');
      expect(done.events).toEqual(dry.events);
      expect(BigInt(dry.fee)).toBeGreaterThan(0n);
      for (const { map, key, value } of dry.changes) expect(await valueAt(devnet.rpc, map, key)).toEqual(value);
      expect(await freeOf(devnet.rpc, newcomer)).toBe(String(AMOUNT * BigInt(round + 1)));
    }
  });

  test('a call that fails gives its error by name, and a dry run can be made at an earlier block', async () => {
    const subject = { call: transferCall(alice, AMOUNT).method.toHex(), origin: newcomer };
    await call('dev_setBalance', [newcomer, String(AMOUNT / 2n)]);
    const poor = await call('chain_getBlockHash');
    expect(await call('dev_dispatch', subject)).toMatchObject({ success: false, error: { name: expect.any(String) } });

    await call('dev_setBalance', [newcomer, String(2n * AMOUNT)]);
    expect(await call('dev_dryRun', subject)).toMatchObject({ success: true });
    expect(await call('dev_dryRun', { ...subject, at: poor })).toMatchObject({ success: false });
  });

  test('a wrong request names its mistake and seals nothing', async () => {
    const [good, extrinsic] = [transferCall(bob).method.toHex(), transfer('Alice', bob)];
    const cases = [
      ['dev_dispatch', { call: good }, 'origin: it is required'],
      ['dev_dispatch', { call: good.slice(0, -2), origin: alice }, /call\..*value: the bytes end early/],
      ['dev_dispatch', { call: { pallet: 'Balances', name: 'steal', args: {} }, origin: alice }, 'steal'],
      ['dev_dispatch', { call: good, origin: 'Admin' }, 'origin: expected Root, None, or an account'],
      ['dev_dryRun', { call: good }, 'either call and origin, or extrinsic'],
      ['dev_dryRun', { call: good, origin: alice, extrinsic }, 'either call and origin, or extrinsic'],
      ['dev_dryRun', { extrinsic: transfer('Nobody', bob) }, 'Invalid Transaction'],
    ];
    for (const [method, params, message] of cases) await expect(call(method, params)).rejects.toThrow(message);
    expect(await headNumber(devnet.rpc)).toBe(2);
  });

  test('an extrinsic with no length prefix, or with two, is refused as such', async () => {
    const bytes = hexToU8a(transfer('Alice', bob));
    for (const [framed, cause] of [
      [compactStripLength(bytes)[1], 'has no length prefix'],
      [compactAddLength(bytes), 'has two length prefixes'],
    ]) {
      const extrinsic = u8aToHex(framed);
      for (const method of ['author_submitExtrinsic', 'dev_dryRun'])
        await expect(call(method, { extrinsic })).rejects.toMatchObject({
          code: 1001,
          message: expect.stringMatching(cause),
        });
      expect((await call('pool_v1_explain', { extrinsic })).reason).toMatch(cause);
    }
  });

  test('dev_newBlock keeps the order of its transactions, and takes one that an earlier one makes valid', async () => {
    const transactions = [
      transfer('Alice', newcomer),
      transfer('Newcomer', bob, { amount: AMOUNT / 10n }),
      transfer('Charlie', bob, { tip: AMOUNT }),
    ];
    const last = await call('dev_newBlock', [{ transactions, count: 2 }]);

    expect((await bodyOf(await call('chain_getBlockHash', [3]))).slice(-3)).toEqual(transactions);
    expect(await call('chain_getBlockHash', [4])).toBe(last);
  });

  test('dev_newBlock seals nothing if one of its transactions is refused', async () => {
    await call('dev_setBlockBuildMode', ['Manual']);
    const good = transfer('Alice', bob);
    const refused = call('dev_newBlock', [{ transactions: [good, transfer('Nobody', bob)] }]);

    await expect(refused).rejects.toMatchObject({ code: 1010, data: expect.stringContaining('Inability to pay') });
    expect(await headNumber(devnet.rpc)).toBe(2);
    expect(await call('author_removeExtrinsic', [[{ extrinsic: good }]])).toEqual([blake2AsHex(good)]);
  });

  test('the clock goes on from a time travel, and from a write of Timestamp.Now', async () => {
    const DAY = 86_400_000;
    const [travelled, written] = [4_200_000_000_000, 4_800_000_000_000];
    for (const [time, control, params] of [
      [travelled, 'dev_timeTravel', [travelled]],
      [written, 'dev_setStorage', [{ Timestamp: { Now: written } }]],
    ]) {
      await call(control, params);
      expect(await valueAt(devnet.rpc, 'Timestamp.Now')).toBe(String(time));
      await call('dev_newBlock', [{ transactions: [transfer(time === written ? 'Bob' : 'Alice', newcomer)] }]);
      const later = Number(await valueAt(devnet.rpc, 'Timestamp.Now')) - time;
      expect([later > 0, later < DAY]).toEqual([true, true]);
    }
  });

  test('the error of a call within a batch is named', async () => {
    const batch = (amount) => devnet.api.tx.utility.batch([transferCall(newcomer, amount)]).method.toHex();
    const outcomeOf = (amount) => call('dev_dryRun', { call: batch(amount), origin: alice });
    const innerErrors = [{ name: expect.stringMatching(/ExistentialDeposit|BelowMinimum/), docs: expect.any(String) }];
    expect(await outcomeOf(1n)).toMatchObject({ success: true, innerErrors });
    expect(await outcomeOf(AMOUNT)).not.toHaveProperty('innerErrors');
  });

  test('dev_newBlock takes a transaction that is pooled already', async () => {
    await call('dev_setBlockBuildMode', ['Manual']);
    const transactions = [transfer('Bob', newcomer), transfer('Alice', newcomer, { tip: 777 })];
    for (const extrinsic of transactions) await call('author_submitExtrinsic', [extrinsic]);
    expect((await bodyOf(await call('dev_newBlock', [{ transactions }]))).slice(-2)).toEqual(transactions);
  });

  test.each([
    ['ed25519', 0, 64],
    ['sr25519', 1, 64],
    ['ECDSA', 2, 65],
  ])(
    "a made-up %s signature pays if it is Chopsticks' fake, or its account is impersonated",
    async (_, scheme, length) => {
      const forged = (from, start) => {
        const [, body] = compactStripLength(hexToU8a(transfer(from, newcomer)));
        const signature = Buffer.alloc(length, 0xcd).fill(start, 0, 4, 'hex');
        return u8aToHex(compactAddLength(u8aConcat(body.subarray(0, 34), [scheme], signature, body.subarray(99))));
      };
      const seal = (extrinsic) => call('dev_newBlock', [{ transactions: [extrinsic] }]);
      await expect(seal(forged('Eve', '01020304'))).rejects.toMatchObject({ code: 1010 });
      await seal(forged('Bob', 'deadbeef'));
      await call('dev_impersonate', [pair('Eve').address]);
      await seal(forged('Eve', '01020304'));
      await call('dev_impersonate', [pair('Eve').address, false]);
      expect(BigInt(await freeOf(devnet.rpc, newcomer))).toBe(2n * AMOUNT);
    },
  );

  test('an impersonated account passes wherever a signature is checked', async () => {
    const extrinsic = transfer('Dave', bob, { genesisHash: blake2AsHex('another chain') });
    const input = `0x02${extrinsic.slice(2)}${(await call('chain_getBlockHash')).slice(2)}`;
    const passes = () =>
      Promise.all([
        call('state_call', ['TaggedTransactionQueue_validate_transaction', input]).then((out) =>
          out.startsWith('0x00'),
        ),
        call('system_dryRun', [extrinsic]).then((out) => out === '0x0000'),
        call('dev_dryRun', { extrinsic }).then(
          ({ success }) => success,
          () => false,
        ),
        call('pool_v1_explain', { extrinsic }).then(({ valid }) => valid),
      ]);

    await call('dev_impersonate', [pair('Dave').address]);
    expect(await passes()).toEqual(Array(4).fill(true));
    await call('dev_impersonate', [pair('Dave').address, false]);
    expect(await passes()).toEqual(Array(4).fill(false));
    await call('dev_impersonate', [pair('Dave').address]);
    expect(await bodyOf(await call('dev_newBlock', [{ transactions: [extrinsic] }]))).toContain(extrinsic);
  });
});

describe('root', async () => {
  const [builtin, real] = [sharedDevnet(), sharedDevnet(['--runtime', await statemineSpecFile()])];
  const call = { pallet: 'System', name: 'set_storage', args: { items: [['0x0123', '0x45']] } };

  test('needs no sudo key, and an account cannot do what it does', async () => {
    const { rpc } = builtin;
    await rpc.call('dev_setStorage', [{ Sudo: { Key: null } }]);
    expect(await rpc.call('dev_dispatch', { call, origin: alice })).toMatchObject({ error: { name: 'BadOrigin' } });
    expect(await rpc.call('dev_dryRun', { call, origin: 'Root' })).toEqual({
      success: true,
      error: null,
      events: [],
      fee: null,
      changes: [{ map: null, key: '0x0123', type: 'insert', value: '0x45', previous: null }],
    });
    expect(await rpc.call('dev_dispatch', { call, origin: 'Root' })).toMatchObject({ success: true });
    expect(await rpc.call('state_getStorage', ['0x0123'])).toBe('0x45');
  });

  test('is refused, with the reason, on a runtime that has no way to it', async () => {
    await expect(real.rpc.call('dev_dispatch', { call, origin: 'Root' })).rejects.toMatchObject({
      code: 7004,
      message: expect.stringContaining('no Sudo, Scheduler or DryRunApi'),
    });
  });
});
