import { compactAddLength, u8aConcat, u8aToHex } from '@polkadot/util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import * as library from '../../../../dist/src/index.js';
import { startDevnet } from '../../../support/devnet.ts';
import { connect, until } from '../../../support/rpc.ts';
import { connectApi, eventNames, freeBalance, pair, send, signOffline, UNIT } from '../../../support/wallet.ts';
import { entriesOf, errorOf, palletFile } from './modules.ts';

const alice = pair('Alice');

const FAULTY = `
const Faulty = definePallet({
  name: 'Faulty',
  index: 121,
  storage: { Count: storageMap({ value: t.u8, default: 0 }) },
  events: { Counted: { fields: { count: t.u8 } } },
  errors: { Refused: 'It is refused.' },
});
function count() {
  Faulty.storage.Count.mutate([], (count) => count + 1);
  Faulty.emit('Counted', { count: 1 });
}
const recurse = () => recurse() + 1;
const faults = {
  throws: () => null.field,
  throws_text() { throw 'plain text'; },
  overflows: recurse,
  promises: () => Promise.resolve().then(count),
  writes_junk: () => Faulty.storage.Count.insert([], 256),
  emits_junk: () => Faulty.emit('Counted', {}),
  misnames: () => Faulty.error('Refusd'),
  forges() { throw new DispatchError('Refused'); },
  pays_back: () => reserve(ALICE, -1n),
};
const ALICE = '${u8aToHex(alice.publicKey)}';
const after = (fault) => ({ weight: weight(1000), run: () => (count(), fault()) });
// Neither implement's result nor defineCall is needed.
Faulty.implement({
  calls: {
    ...Object.fromEntries(Object.entries(faults).map(([name, fault]) => [name, after(fault)])),
    refuses: after(() => { throw Faulty.error('Refused'); }),
    works: after(() => ({ weight: 5 })),
    weighs_junk: { weight: () => 5, run() {} },
  },
});
export default Faulty;
`;

test('a pallet that throws fails its call, is rolled back and logged, and the chain goes on', async () => {
  const second = palletFile(
    "export default [definePallet({ name: 'Second', index: 122, constants: { Two: constant(t.u8, 2) } })];",
  );
  const { api, node } = await startDevnet(['--pallet', palletFile(FAULTY), '--pallet', second]);
  const logged = {
    throws: 'Cannot read properties of null',
    throws_text: 'plain text',
    overflows: 'Maximum call stack size exceeded',
    promises: 'must be synchronous',
    writes_junk: 'Faulty.Count: expected an integer that fits u8, got 256',
    emits_junk: 'Faulty.events.Counted.count: expected an integer',
    misnames: 'Faulty has no error Refusd',
    forges: 'that is no dispatch error',
    pays_back: 'an amount is a bigint from 0 up',
  };
  const callOf = (name) => Object.values(api.tx.faulty).find(({ meta }) => meta.name.eq(name))();
  for (const [name, cause] of Object.entries(logged)) {
    const result = await send(callOf(name), alice);

    expect(errorOf(api, result), name).toBe('Other');
    expect(eventNames(result)).toEqual([
      'balances.Withdraw',
      'transactionPayment.TransactionFeePaid',
      'system.ExtrinsicFailed',
    ]);
    const line = await until(
      () => node.output.stdout.split('\n').find((each) => each.includes(`"Faulty.${name}"`)),
      'a log line',
    );
    expect(line).toContain(cause);
  }
  expect(errorOf(api, await send(api.tx.faulty.refuses(), alice))).toBe('faulty.Refused');
  await expect(send(api.tx.faulty.weighsJunk(), alice)).rejects.toThrow(
    '1010: Invalid Transaction: Transaction call is not expected',
  );

  const batch = await send(api.tx.utility.forceBatch([api.tx.faulty.throws(), api.tx.faulty.works()]), alice);
  expect(eventNames(batch)).toEqual(expect.arrayContaining(['utility.ItemFailed', 'faulty.Counted']));
  expect(Number(await api.query.faulty.count())).toBe(1);
  expect(node.output.stdout).not.toContain('Faulty.refuses');
  expect(Number(api.consts.second.two)).toBe(2);
});

describe('a pallet that is given to startNode', () => {
  const { definePallet, ensureSigned, keyPart, storageMap, t, weight } = library;
  const Notes = definePallet({
    name: 'Notes',
    index: 120,
    docs: 'Notes with tags.',
    storage: {
      ByDay: storageMap({
        keys: [keyPart('author', t.account), keyPart('day', t.i32, 'Twox64Concat')],
        value: t.set(t.i16, 3),
      }),
      Seen: storageMap({ value: t.struct({ block: t.u32, time: t.u64, free: t.u128 }) }),
    },
    events: { Tagged: { fields: { day: t.i32, tags: t.set(t.i16, 3) } } },
  });
  Notes.implement({
    calls: {
      tag: {
        docs: "Sets a day's tags.",
        args: { day: t.i32, tags: t.set(t.i16, 3) },
        weight: weight(1_000_000),
        run(origin, { day, tags }) {
          const who = ensureSigned(origin);
          Notes.storage.ByDay.insert([who, day], tags);
          Notes.storage.Seen.insert([], {
            block: library.blockNumber(),
            time: library.blockTime(),
            free: library.freeBalance(who),
          });
          Notes.emit('Tagged', { day, tags });
        },
      },
    },
  });
  let [node, api, rpc] = [];
  beforeAll(async () => {
    node = await library.startNode({ tmp: true, rpcPort: 0, pallet: Notes });
    [api, rpc] = await Promise.all([connectApi(node.url), connect(node.url)]);
  });
  afterAll(() => Promise.all([api.disconnect(), rpc.close(), node.close()]));

  test('works at once with polkadot.js, ordered queries, subscriptions and history', async () => {
    const watch = await rpc.subscribe('ordered_v1_subscribe', { map: 'notes.byDay', prefix: [alice.address], lt: [0] });
    let result;
    for (const day of [256, -1, 255, 0]) result = await send(api.tx.notes.tag(day, [3, 1, 2]), alice);

    expect(String(api.tx.notes.tag.meta.docs[0])).toBe("Sets a day's tags.");
    expect(result.findRecord('notes', 'Tagged').event.data.toJSON()).toEqual([0, [1, 2, 3]]);
    expect((await api.query.notes.byDay(alice.address, -1)).toJSON()).toEqual([1, 2, 3]);
    expect(await api.query.notes.byDay.entries(alice.address)).toHaveLength(4);
    expect(await entriesOf(rpc, 'Notes.ByDay')).toEqual(
      [-1, 0, 255, 256].map((day) => [alice.address, day, [1, 2, 3]]),
    );
    expect((await watch.next(({ event }) => event === 'changes')).changes).toMatchObject([
      { key: [alice.address, -1], type: 'insert' },
    ]);
    const { maps } = await rpc.call('ordered_v1_maps');
    expect(maps.find(({ name }) => name === 'Notes.ByDay')).toMatchObject({
      count: 4,
      keys: [{ name: 'author' }, { name: 'day' }],
    });
    expect(JSON.stringify(await rpc.call('history_v1_block'))).toContain('"tags":[1,2,3]');
    expect((await rpc.call('ordered_v1_get', { map: 'Notes.Seen', key: [] })).value).toEqual({
      block: Number(await api.query.system.number()),
      time: String(await api.query.timestamp.now()),
      free: String(await freeBalance(api, alice.address)),
    });
  });

  test.each([
    ['unsorted', [256, 255], 'item 1 is out of order'],
    ['unsorted by its sign', [0, -1], 'item 1 is out of order'],
    ['repeated', [1, 1], 'item 1 repeats the one before it'],
    ['over-long', [1, 2, 3, 4], 'its length is 4, and at most 3 is allowed'],
  ])("refuses an extrinsic whose set is %s, with the field's name", async (_, tags, problem) => {
    // polkadot.js would sort the set, so its bytes take the place of an empty one.
    const empty = api.tx(signOffline(api, api.tx.notes.tag(0, []), alice, { nonce: 0 })).toU8a(true);
    const extrinsic = compactAddLength(u8aConcat(empty.subarray(0, -1), library.encode(t.sequence(t.i16), tags)));

    await expect(rpc.call('author_submitExtrinsic', [u8aToHex(extrinsic)])).rejects.toMatchObject({
      code: 1001,
      message: expect.stringContaining(`call.Notes.tag.tags: ${problem}`),
    });
  });

  test('keeps its state apart in a second node of the same process', async () => {
    const other = await library.startNode({ tmp: true, rpcPort: 0, pallet: [Notes] });
    onTestFinished(other.close);
    await send(api.tx.notes.tag(0, [3, 1, 2]), alice);
    expect(await entriesOf(await connect(other.url), 'Notes.ByDay')).toEqual([]);
  });
});

test('a call can run another, and undo a part of its own work', async () => {
  const wrapper = palletFile(`export default definePallet({ name: 'Wrapper', index: 120 }).implement({ calls: {
    pay_then: {
      args: (call) => ({ to: addressType, amount: t.u128, call }),
      weight: ({ call }, runtime) => addWeight(weight(1000), runtime.infoOf(call).weight),
      run(origin, { to, amount, call }, runtime) {
        try {
          transaction(() => {
            transfer(ensureSigned(origin), lookup(to), amount);
            const { error } = runtime.dispatch(call, origin);
            if (error) throw error;
          });
        } catch (error) {
          if (!(error instanceof DispatchError)) throw error;
          return { paysFee: false };
        }
      },
    },
  } });`);
  const { api } = await startDevnet(['--pallet', wrapper]);
  const receiver = pair('Receiver').address;
  const payThen = (call) => send(api.tx.wrapper.payThen(receiver, UNIT, call), alice);
  const before = await freeBalance(api, alice.address);

  expect(errorOf(api, await payThen(api.tx.store.remove('no', 'such')))).toBeUndefined();
  expect(await freeBalance(api, alice.address)).toBe(before);
  expect(eventNames(await payThen(api.tx.system.remarkWithEvent('')))).toContain('system.Remarked');
  expect(await freeBalance(api, receiver)).toBe(UNIT);
});
