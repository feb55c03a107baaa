import fc from 'fast-check';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../src/base/bytes.ts';
import { decode } from '../../../src/codec/scale/scale.ts';
import { Writer } from '../../../src/codec/scale/writer.ts';
import { blake2_256 } from '../../../src/crypto/hash.ts';
import { DEV_ACCOUNTS } from '../../../src/primitives/dev-accounts.ts';
import { ControlError } from '../../../src/primitives/errors.ts';
import { readExtrinsic } from '../../../src/primitives/extrinsic.ts';
import { CODE_KEY } from '../../../src/primitives/well-known-keys.ts';
import { unfundedDevAccounts } from '../../../src/runtime/wasm/index.ts';
import { itemKey } from '../../../src/runtime/wasm/storage.ts';
import { provenTrie } from '../../../src/store/trie/proof.ts';
import { statemineSpec } from '../../support/real-runtime.ts';
import { pair } from '../../support/wallet.ts';
import { MemoryChain, NOW } from './support/memory-chain.ts';
import { expectQueuesToGoOn } from './support/queues.ts';
import { withRaisedVersion } from './support/rebuild.ts';

const SLOT = 12_000;
const AUTHORS = 4;
const { Alice, Bob } = DEV_ACCOUNTS;
const NEWCOMER = `0x${'11'.repeat(32)}`;

let chain: MemoryChain;
beforeAll(async () => {
  chain = await MemoryChain.ofRawSpec(await statemineSpec());
  chain.seal({ balances: unfundedDevAccounts(chain.head, 12) });
});
beforeEach(() => void chain.blocks.splice(2));

const editOf = (...entries) => ({ edit: { prefixes: [], entries } });
const time = () => Number(chain.stored('Timestamp.Now'));
const relayNumber = () => chain.stored('ParachainSystem.ValidationData').relay_parent_number;
const slot = () => Number(Buffer.from(chain.head.header.digest.logs[0].value[1]).readBigUInt64LE());
const transfer = (value: bigint) => chain.call('Balances.transfer', { dest: NEWCOMER, value });

describe('time', () => {
  test('follows a plain model under any clock, time travel and edit of the timestamp', () => {
    const step = fc.record({
      kind: fc.constantFrom('clock', 'travel', 'edit'),
      now: fc.oneof(fc.integer({ min: NOW - 5 * SLOT, max: NOW + 5 * SLOT }), fc.integer({ min: SLOT, max: 2 * NOW })),
    });
    const property = fc.property(fc.array(step, { maxLength: 5 }), (steps) => {
      chain.blocks.splice(2);
      for (const { kind, now } of steps) {
        const [last, lastRelayNumber] = [time(), relayNumber()];
        const plan =
          kind === 'edit' ? editOf(chain.entry('Timestamp.Now', [], now)) : { now, isTimeTravel: kind === 'travel' };
        chain.seal(plan);
        const isNextAuthors = (time: number) => (Math.floor(time / SLOT) - Math.floor(last / SLOT) - 1) % AUTHORS === 0;
        let expected = kind === 'clock' ? Math.max(last + SLOT, now - (now % SLOT)) : now;
        while (kind === 'clock' && !isNextAuthors(expected)) expected += SLOT;
        expect([time(), slot(), relayNumber()]).toEqual([expected, Math.floor(expected / SLOT), lastRelayNumber + 2]);
      }
    });
    fc.assert(property, { numRuns: 20 });
  });

  test('cannot lie before the first slot, or be removed', () => {
    expect(() => chain.seal({ now: 5, isTimeTravel: true })).toThrow(/at least 12000/);
    expect(() => chain.seal(editOf([chain.schema.map('Timestamp.Now').storagePrefix, null]))).toThrow(ControlError);
  });
});

describe('collators', () => {
  const authored = () =>
    chain.stored('Session.Validators').map((collator) => chain.stored('CollatorSelection.LastAuthoredBlock', collator));
  const ROUND = AUTHORS * SLOT;

  test('take turns, though each block comes a whole round of slots after the last', () => {
    for (let round = 1; round <= AUTHORS; round++) chain.seal({ now: NOW + round * ROUND });
    expect(authored().sort()).toEqual([2, 3, 4, 5]);
  });

  test('are all counted as active under time travels that land on one of them', () => {
    for (let count = 0; count < AUTHORS; count++) chain.seal();
    const start = chain.head.number;
    for (let round = 2; round < 2 + AUTHORS; round++) chain.seal({ now: NOW + round * ROUND, isTimeTravel: true });
    expect(Math.min(...authored())).toBeGreaterThanOrEqual(start);
  });

  test('that are disabled are passed over, by the clock and by a time travel', () => {
    const authorOf = (plan) => chain.seal(plan) && slot() % AUTHORS;
    chain.overwrite([chain.entry('Session.DisabledValidators', [], [0, 3])]);
    expect([{}, {}, {}, {}].map(authorOf).sort()).toEqual([1, 1, 2, 2]);
    expect(authorOf({ now: NOW + 100 * ROUND, isTimeTravel: true })).toBe(1);
  });
});

test("the relay chain's epoch and randomness move", () => {
  const babe = (now: number) => {
    const [inherent] = chain.seal({ now, isTimeTravel: true }).extrinsics;
    const { data } = decode(chain.schema.call, readExtrinsic(chain.schema, inherent).call).value.value;
    const relay = provenTrie(
      data.validation_data.relay_parent_storage_root,
      data.relay_chain_state.trie_nodes.map(toHex),
    );
    const items = ['EpochIndex', 'Randomness', 'NextRandomness', 'AuthorVrfRandomness'];
    const [epoch, present, next, block] = items.map((item) => relay.get(itemKey('Babe', item)));
    return { epoch: Number(epoch.readBigUInt64LE()), present, next, block };
  };
  const [first, second, later] = [NOW + SLOT, NOW + 2 * SLOT, NOW + 3_600_000].map(babe);
  expect(second).toEqual({ ...first, block: expect.not.toSatisfy((block) => block.equals(first.block)) });
  expect(later).toMatchObject({ epoch: first.epoch + 1, present: first.next });
  expect(later.present).not.toEqual(first.present);
});

test('message queues and channels go on from where a live chain left them', () => expectQueuesToGoOn(chain));

test('an edit of the fee multiplier holds, though every block sets it', () => {
  chain.seal(editOf(chain.entry('TransactionPayment.NextFeeMultiplier', [], 5n * 10n ** 18n)));
  expect(chain.stored('TransactionPayment.NextFeeMultiplier')).toBe(5n * 10n ** 18n);
});

describe('balances', () => {
  test('the development accounts are funded once', () => {
    expect(chain.free(Alice)).toBe(10n ** 18n);
    expect(unfundedDevAccounts(chain.head)).toEqual([]);
  });

  test('one that can spend only dust is topped up, above what is locked, and a richer one is left alone', () => {
    const { Charlie, Dave } = DEV_ACCOUNTS;
    const holding = (account, data) => chain.entry('System.Account', [account], { providers: 1, data });
    const token = 10n ** 12n;
    chain.overwrite([
      holding(Bob, { free: chain.schema.constant('Balances.ExistentialDeposit'), reserved: 50n * token }),
      holding(Charlie, { free: 50n * token, misc_frozen: 50n * token }),
      holding(Dave, { free: token }),
    ]);
    chain.seal({ balances: unfundedDevAccounts(chain.head, 12) });
    expect([Bob, Charlie, Dave].map((account) => chain.free(account) / token)).toEqual([1_000_000n, 1_000_050n, 1n]);
    expect(chain.stored('System.Account', Bob)).toMatchObject({ providers: 1, data: { reserved: 50n * token } });
  });

  test('the issuance follows them, and an account exists exactly while it holds the existential deposit', () => {
    const deposit = chain.schema.constant('Balances.ExistentialDeposit');
    const issuance = chain.stored('Balances.TotalIssuance');
    for (const amount of [deposit, 10n ** 30n, deposit - 1n, 7n * deposit, 0n]) {
      chain.seal({ balances: [[NEWCOMER, amount]] });
      const free = amount < deposit ? 0n : amount;
      expect(chain.stored('System.Account', NEWCOMER)).toMatchObject({ providers: free ? 1 : 0, data: { free } });
      expect(chain.head.state.trie.has(chain.schema.map('System.Account').storageKey([NEWCOMER]))).toBe(free > 0n);
      expect(chain.stored('Balances.TotalIssuance')).toBe(issuance + free);
    }
  });

  test('one that would overflow the issuance, or strand a deposit, is refused', () => {
    expect(() => chain.seal({ balances: [[NEWCOMER, 2n ** 128n - 1n]] })).toThrow(/total issuance would pass/);
    chain.seal({}, [chain.sign(pair('Bob'), chain.call('Assets.create', { id: 1, admin: Bob, min_balance: 1 }))]);
    expect(() => chain.seal({ balances: [[Bob, 0n]] })).toThrow(/holds a deposit/);
  });
});

describe('a dry run', () => {
  test('of an extrinsic gives the accounts as its block then leaves them, and changes nothing', async () => {
    const extrinsic = chain.sign(pair('Alice'), transfer(10n ** 12n));
    const { error, fee, changes } = await chain.runtime.dryRun(chain.head, { extrinsic });
    expect(await chain.runtime.applyExtrinsic(chain.head, extrinsic)).toEqual(Buffer.of(0, 0));
    const before = chain.free(Alice);
    chain.seal({}, [extrinsic]);
    expect([error, before - chain.free(Alice)]).toEqual([undefined, 10n ** 12n + fee]);
    // The third is the collators' pot.
    expect(changes.map(({ key }) => chain.schema.mapAt(key).name)).toEqual(Array(3).fill('System.Account'));
    expect(changes).toEqual(changes.map(({ key }) => ({ key, value: chain.head.state.trie.value(key) })));
  });

  test('of one that no block could hold says why', async () => {
    const extrinsic = chain.sign(pair('Alice'), transfer(1n), 1);
    await expect(chain.runtime.dryRun(chain.head, { extrinsic })).rejects.toMatchObject({ kind: 'Future' });
    expect(await chain.runtime.applyExtrinsic(chain.head, extrinsic)).toEqual(Buffer.of(1, 0, 2));
  });
});

test('without Sudo, Scheduler or DryRunApi a call runs as an account, and not as root', () => {
  const call = toHex(transfer(10n ** 12n));
  expect(() => chain.seal({ dispatch: { call, origin: { type: 'Root' } } })).toThrow(/no Sudo, Scheduler or DryRunApi/);
  expect(chain.seal({ dispatch: { call, origin: { type: 'Signed', account: Bob } } }).dispatched.error).toBeUndefined();
  expect(chain.free(NEWCOMER)).toBe(10n ** 12n);
});

describe('an upgrade through the relay chain', () => {
  function enact(code: Uint8Array) {
    chain.seal(editOf(chain.entry('ParachainSystem.AuthorizedUpgrade', [], toHex(blake2_256(code)))));
    const call = chain.call('ParachainSystem.enact_authorized_upgrade', { code: toHex(code) });
    expect(
      chain.seal({}, [new Writer().sized(Buffer.concat([Uint8Array.of(4), call])).finish()]).runtime,
    ).toBeUndefined();
    expect(chain.events).toContain('ParachainSystem.ValidationFunctionStored');
  }

  test('goes ahead in the next block', () => {
    enact(withRaisedVersion(chain.head.state.trie.get(CODE_KEY)));
    expect(chain.seal().runtime.version.spec_version).toBe(901);
    expect(chain.events).toContain('ParachainSystem.ValidationFunctionApplied');
    chain.seal();
    expect(chain.head.specVersion).toBe(901);
  });

  test('to something that is no runtime is aborted', () => {
    enact(fromHex('0x1234'));
    expect(chain.seal().runtime).toBeUndefined();
    expect(chain.events).toContain('ParachainSystem.ValidationFunctionDiscarded');
  });
});
