import { expect, test } from 'vitest';
import { sharedDevnet, startDevnet } from '../../../support/devnet.ts';
import { accountsOf, changesBetween, outcomeOf, run, storageOf, sudo } from './chain.ts';
import { config } from './nfts.ts';
import { address } from './notation.ts';

const devnet = sharedDevnet();

const TRANSFER_WEIGHT = 170_080_000n;
const WEIGHT_PER_CALL = 3_000_000n;

const transfer = () => devnet.api.tx.balances.transferKeepAlive(address('Eve'), 1);
const failing = () => devnet.api.tx.nfts.burn(99, 1);

test.each([
  { batch: 'batch', skipped: 2n },
  { batch: 'batchAll', skipped: 2n },
  { batch: 'forceBatch', skipped: 0n },
])('$batch refunds the $skipped calls that it did not reach', async ({ batch, skipped }) => {
  const call = devnet.api.tx.utility[batch]([transfer(), failing(), transfer(), transfer()]);
  const start = BigInt((await accountsOf(devnet)).Bob.free);

  const { fee, all, events } = await run(devnet, 'Bob', call);

  const refund = (skipped * (TRANSFER_WEIGHT + WEIGHT_PER_CALL)) / 200n;
  expect(all[0]).toEqual({ event: 'balances.Withdraw', who: 'Bob', amount: String(fee + refund) });
  expect(all.find(({ event }) => event === 'balances.Deposit')?.amount ?? '0').toBe(String(refund));
  const sent = BigInt(events.filter(({ event }) => event === 'balances.Transfer').length);
  expect(BigInt((await accountsOf(devnet)).Bob.free)).toBe(start - fee - sent);
});

test('a sudo call inside a batch does not make the batch free', async () => {
  const { sudo: calls, system, utility } = devnet.api.tx;
  expect((await run(devnet, 'Alice', utility.batch([calls.sudo(system.remark(''))]))).fee).toBeGreaterThan(0n);
});

test('batch_all may hold no batch_all at any depth, unless root runs it', async () => {
  const { system, utility } = devnet.api.tx;
  const inner = utility.batchAll([system.remark('')]);
  const { events } = await run(devnet, 'Bob', utility.batchAll([utility.batch([inner])]));
  expect(events[0]).toEqual({ event: 'utility.BatchInterrupted', index: '0', error: 'system.CallFiltered' });
  expect((await sudo(devnet, utility.batchAll([inner]))).outcome).toBe('ok');
});

test('a batch of more than 10,922 calls fails as a whole', async () => {
  // Utility.batch, the length 10,923, and that many empty remarks.
  const call = `0x2800adaa${'000000'.repeat(10_923)}`;
  expect(await run(devnet, 'Bob', call)).toMatchObject({ outcome: 'utility.TooManyCalls', events: [] });
});

/** An empty remark inside `depth` batches. */
const nested = (depth) => `0x${'280004'.repeat(depth)}000000`;

test.each([
  { depth: 64, flags: [] },
  { depth: 3, flags: ['--max-call-depth', '3'] },
])('calls nest $depth deep with $flags, and one more is refused before the pool', async ({ depth, flags }) => {
  const node = flags.length > 0 ? await startDevnet(flags) : devnet;
  const { events } = await run(node, 'Bob', nested(depth));
  expect(events.filter(({ event }) => event === 'utility.BatchCompleted')).toHaveLength(depth);
  const error = await run(node, 'Bob', nested(depth + 1)).catch((error) => error);
  expect(`${error.message} ${error.data}`).toContain(`nested more than ${depth} levels deep`);
  expect(await outcomeOf(node, 'Bob', nested(1))).toBe('ok');
});

test('a call that fails after many writes changes only the fee, the nonce and the events', async () => {
  const { query, tx } = devnet.api;
  const call = tx.utility.batchAll([
    tx.balances.transferKeepAlive(address('Newcomer'), 10n ** 10n),
    tx.nfts.create(address('Dave'), config()),
    tx.nfts.mint(0, 1, address('Eve'), null),
    tx.nfts.setAcceptOwnership(5),
    tx.store.put('t', 'k', 'v'),
    failing(),
  ]);
  const [before, { Dave }] = [await storageOf(devnet), await accountsOf(devnet)];
  const issuance = (await query.balances.totalIssuance()).toBigInt();

  const { outcome, events, fee } = await run(devnet, 'Dave', call);

  expect({ outcome, events }).toEqual({ outcome: 'nfts.UnknownItem', events: [] });
  const { blockHash, blockWeight, eventCount, events: eventList, number, parentHash } = query.system;
  const bookkeeping = [blockHash, blockWeight, eventCount, eventList, number, parentHash, query.timestamp.now];
  const changed = Object.keys(changesBetween(before, await storageOf(devnet))).filter(
    (key) => !bookkeeping.some((item) => key.startsWith(item.keyPrefix())),
  );
  const ofTheFee = [query.system.account.key(address('Dave')), query.balances.totalIssuance.key()];
  expect(changed.sort()).toEqual(ofTheFee.sort());
  expect((await accountsOf(devnet)).Dave).toEqual({ ...Dave, nonce: '1', free: String(BigInt(Dave.free) - fee) });
  expect((await query.balances.totalIssuance()).toBigInt()).toBe(issuance - fee);
});
