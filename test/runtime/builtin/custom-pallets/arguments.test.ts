import { describe, expect, test } from 'vitest';
import * as library from '../../../../src/index.ts';
import { PalletSet } from '../../../../src/runtime/builtin/framework/pallet-set.ts';
import { blocksWith } from '../state.ts';

// What a pallet passes to the library is made canonical, or refused.

const { addWeight, definePallet, ensureRoot, ensureSigned, freeBalance, keyPart, lookup } = library;
const { repatriateReserved, reserve, storageMap, t, transaction, transfer, unreserve, weight } = library;

const ALICE = '0xd43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d';
const BOB = '0x8eaf04151687736326c9fea17e25fc5287613693c912909cb226aa4794f26a48';
const upper = (hex: string) => `0x${hex.slice(2).toUpperCase()}`;
const AMOUNT = 10n ** 12n;

let body;
const Probe = definePallet({
  name: 'Probe',
  index: 120,
  storage: { Items: storageMap({ keys: [keyPart('id', t.u32)], value: t.u8 }) },
}).implement({ calls: { run: { weight: weight(1), run: (_origin, _args, runtime) => void body(runtime) } } });
const { Items } = Probe.storage;

/** Runs `work` as the body of a pallet's call, and throws what that threw. */
async function asCall(work) {
  body = work;
  const faults = [];
  const pallets = new PalletSet({ pallets: [Probe], onPalletFault: (_, error) => faults.push(error) });
  const inBlock = await blocksWith(Probe);
  await inBlock(() => {
    const { error } = pallets.dispatch({ type: 'Probe', value: { type: 'run', value: {} } }, { type: 'Root' });
    if (error) throw faults[0] ?? error;
  });
}

const payment = (to, value) => ({
  type: 'Balances',
  value: { type: 'transfer_keep_alive', value: { dest: { type: 'Id', value: to }, value } },
});
const signed = (account) => ({ type: 'Signed', account });

describe('an account in upper-case hex is the same account', () => {
  test.each([
    ['transfer', () => transfer(ALICE, upper(ALICE), AMOUNT)],
    [
      'repatriateReserved',
      () => {
        reserve(upper(ALICE), 2n * AMOUNT);
        repatriateReserved(ALICE, upper(ALICE), AMOUNT, 'Free');
        unreserve(upper(ALICE), 9n * AMOUNT);
      },
    ],
    ['a call that the pallet makes', (runtime) => runtime.dispatch(payment(upper(ALICE), AMOUNT), signed(ALICE))],
    ['an origin that it makes', (runtime) => runtime.dispatch(payment(ALICE, AMOUNT), signed(upper(ALICE)))],
  ])('%s to oneself makes no money', (_, work) =>
    asCall((runtime) => {
      const before = freeBalance(upper(ALICE));
      expect(work(runtime)?.error).toBeUndefined();
      expect(freeBalance(ALICE)).toBe(before);
    }),
  );

  test('lookup and ensureSigned give it in lower case', () => {
    expect([lookup({ type: 'Id', value: upper(BOB) }), ensureSigned(signed(upper(BOB)))]).toEqual([BOB, BOB]);
  });
});

test('a call that a pallet makes takes a number where an extrinsic gives a bigint', () =>
  asCall((runtime) => {
    const before = freeBalance(BOB);
    expect(runtime.dispatch(payment(BOB, 5), signed(ALICE)).error).toBeUndefined();
    expect(freeBalance(BOB)).toBe(before + 5n);
  }));

test('a cursor in upper case goes on where it ended', () =>
  asCall(() => {
    for (let id = 0; id < 20; id++) Items.insert([id], 1);
    const { cursor } = Items.clearPrefix([], 10);
    for (let id = 0; id < 20; id++) Items.insert([id], 1);
    expect(Items.clearPrefix([], Infinity, upper(cursor)).removed).toBe(10);
  }));

test('anything else is refused with its name', () =>
  asCall((runtime) => {
    const refusals = [
      [() => transfer(ALICE, '5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty', 1n), 'to: expected 32 bytes'],
      [() => transfer(ALICE, BOB, 1), 'an amount is a bigint from 0 up, not the number 1'],
      [() => transfer(ALICE, BOB, 1n, false), 'transfer takes { keepAlive }'],
      [() => transfer(ALICE, BOB, 1n, { keep_alive: false }), 'transfer takes { keepAlive }'],
      [() => transfer(ALICE, BOB, 1n, { keepAlive: 'false' }), 'keepAlive: expected true or false'],
      [() => reserve(undefined, 0n), 'who: expected 32 bytes'],
      [() => unreserve(ALICE, -1n), 'an amount is a bigint from 0 up'],
      [() => repatriateReserved(ALICE, ALICE, 1n, 'free'), 'status: expected Free or Reserved'],
      [() => freeBalance(ALICE.slice(2)), 'who: expected 32 bytes'],
      [() => lookup(ALICE), 'address.type: expected Id or'],
      [() => ensureRoot('Root'), 'origin.type: expected Signed or Root or None'],
      [() => runtime.dispatch(payment(BOB, -1n), signed(ALICE)), 'call.Balances.transfer_keep_alive.value: expected'],
      [() => runtime.dispatch(payment(BOB, 1n), ALICE), 'origin.type: expected'],
      [() => weight(-1), 'refTime: expected a whole number from 0 up'],
      [() => addWeight(weight(9), weight(1), -1), 'times: expected a whole number from 0 up'],
      [() => addWeight(weight(9), 1), 'addWeight takes two of weight'],
      [() => transaction(async () => {}), 'must be synchronous'],
      [() => Items.clearPrefix([]), 'limit: expected a whole number from 0 up'],
      [() => Items.clearPrefix([], 1, 'next'), 'a cursor of Probe.Items'],
      [() => [...Items.range({ reverse: 'false' })], 'reverse: expected true or false'],
      [() => Items.migrateKeys([], ['Identity']), 'a key of Probe.Items is the array [id]'],
      [() => Items.keysUnder(['identity']), 'the old hashers of Probe.Items'],
    ];
    for (const [misuse, message] of refusals) expect(misuse, String(misuse)).toThrow(message);
  }));
