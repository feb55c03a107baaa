import { describe, expect, test, vi } from 'vitest';
import { fromHex, toHex } from '../../../src/base/bytes.ts';
import { Schema } from '../../../src/codec/metadata/schema.ts';
import { Writer } from '../../../src/codec/scale/writer.ts';
import { DEV_ACCOUNTS } from '../../../src/primitives/dev-accounts.ts';
import { accountOfAddress } from '../../../src/primitives/revive.ts';
import { withSchema } from '../../../src/primitives/version.ts';
import { CODE_KEY, EVENTS_KEY } from '../../../src/primitives/well-known-keys.ts';
import { variantOf } from '../../../src/runtime/wasm/dispatch/calls.ts';
import { describeCode } from '../../../src/runtime/wasm/index.ts';
import { entryKey, itemKey, u32LE, u64LE } from '../../../src/runtime/wasm/storage.ts';
import { metadataHex } from '../../codec/real-metadata.ts';
import { MemoryChain, NOW } from './support/memory-chain.ts';
import { toyRuntime } from './support/toy.ts';

// What npm has no real runtime for. The suite of public runtimes shows the same on real ones.

const ASSET_HUB = 'v15/asset-hub-kusama';

const toyChain = (options, entries = []) =>
  MemoryChain.ofEntries(new Map([[CODE_KEY, toyRuntime(options)], ...entries]));
/** The toy's code under a real runtime's metadata. */
async function describedChain(name: string, options = {}, entries = []) {
  const code = toyRuntime(options);
  const record = withSchema({ ...(await describeCode(code)), metadata: { 14: metadataHex(name), 15: '0x', 16: '0x' } });
  return new MemoryChain({ top: new Map([[CODE_KEY, code], ...entries]), record, stateVersion: 1 });
}
const listOf = (...items) => Buffer.concat([Uint8Array.of(items.length << 2), ...items]);
const claimIn = ({ header }) => Buffer.from(header.digest.logs[0].value[1]);

describe.each([
  ['BabeApi_configuration', 'BABE'],
  ['RRSCApi_configuration', 'RRSC'],
])('with %s', (entry, engine) => {
  const [SLOT, EPOCH_LENGTH] = [6000, 100];
  const babeChain = (disabled: Uint8Array[] = []) =>
    toyChain({ answers: { [entry]: Buffer.concat([u64LE(SLOT), u64LE(EPOCH_LENGTH)]) } }, [
      [itemKey('Babe', 'Authorities'), listOf(...Array(3).fill(Buffer.alloc(40)))],
      [itemKey('Babe', 'GenesisSlot'), u64LE(NOW / SLOT)],
      [itemKey('ImOnline', 'Keys'), listOf(...Array(3).fill(Buffer.alloc(32)))],
      [itemKey('Session', 'CurrentIndex'), u32LE(7)],
      [itemKey('Session', 'DisabledValidators'), listOf(...disabled)],
    ]);
  const authorsOf = (chain) =>
    [0, 1, 2, 3].map((round) => claimIn(chain.seal({ now: NOW + 3 * round * SLOT })).readUInt32LE(1));

  test('authorities take turns whatever their slots, but for those that are disabled', async () => {
    const chain = await babeChain();
    expect(authorsOf(chain)).toEqual([0, 1, 2, 0]);
    expect(chain.head.header.digest.logs[0].value[0]).toBe(toHex(Buffer.from(engine)));
    const withSeverity = Buffer.concat([u32LE(1), u32LE(500)]);
    expect(authorsOf(await babeChain([withSeverity]))).toEqual([0, 2, 0, 2]);
    expect(authorsOf(await babeChain([0, 1, 2].map(u32LE)))).toEqual([3, 3, 3, 3]);
  });

  test('every validator has sent a heartbeat when the session ends', async () => {
    const chain = await babeChain();
    const heartbeatsAt = (slot: number) => {
      chain.seal({ now: NOW + slot * SLOT });
      return [...chain.head.state.trie.keys(itemKey('ImOnline', 'ReceivedHeartbeats'))];
    };
    expect(heartbeatsAt(EPOCH_LENGTH - 1)).toEqual([]);
    const all = [0, 1, 2].map((index) => entryKey('ImOnline', 'ReceivedHeartbeats', u32LE(7), u32LE(index)));
    expect(heartbeatsAt(EPOCH_LENGTH)).toEqual(all.sort());
  });
});

test('Nimbus collators take turns', async () => {
  const keys = [1, 2, 3].map((byte) => Buffer.alloc(32, byte));
  const mapping = keys.map((key) => [`${itemKey('AuthorMapping', 'MappingWithDeposit')}${key.toString('hex')}`, key]);
  const chain = await toyChain({ answers: { NimbusApi_can_author: Uint8Array.of(1) } }, mapping);
  expect(Array.from({ length: 5 }, () => claimIn(chain.seal())[0])).toEqual([1, 2, 3, 1, 2]);
});

test.each([
  ['Bad input data provided to initialize_block: Codec error', /block header has a form of its own.*Codec error/],
  ['no Sassafras slot claim in the digest', /needs a consensus other than.*no Sassafras/],
  ['something else', /^panicked at lib.rs:1:1:\nsomething else$/],
])('a runtime that panics with "%s" is told what the node lacks, if anything', async (text, message) => {
  const more = { panic: Buffer.from(`panicked at lib.rs:1:1:\n${text}`) };
  const chain = await toyChain({ more, atStart: (span) => `(call $abort ${span.panic})` });
  expect(() => chain.seal()).toThrow(message);
});

test('a runtime that stores data finds its proof checked in each block', async () => {
  const more = { checked: fromHex(itemKey('TransactionStorage', 'ProofChecked')) };
  const atStart = ({ checked, boom }) =>
    `(if (i32.eqz (call $exists ${checked})) (then (call $abort ${boom}))) (call $clear ${checked})`;
  const chain = await describedChain('v15/substrate', { more, atStart });
  expect([chain.seal(), chain.seal()].map(({ header }) => header.number)).toEqual([1, 2]);
});

test("with Revive's AutoMap, an account is found by its address while it has a balance", async () => {
  const chain = await describedChain(ASSET_HUB);
  // The end of the Keccak hash of Alice's account.
  const address = '0x9621dde636de098b43efb0fa9b61facfe328f99d';
  const accountAfter = (free: bigint) =>
    chain.seal({ balances: [[DEV_ACCOUNTS.Alice, free]] }) &&
    accountOfAddress(chain.schema, chain.head.state.trie, address);
  const fallback = `${address}${'ee'.repeat(12)}`;
  expect(accountAfter(10n ** 12n)).toBe(fallback);
  const constant = chain.schema.constant.bind(chain.schema);
  vi.spyOn(chain.schema, 'constant').mockImplementation((name) => name === 'Revive.AutoMap' || constant(name));
  expect([10n ** 13n, 0n].map(accountAfter)).toEqual([DEV_ACCOUNTS.Alice, fallback]);
});

describe("a scheduler that counts relay blocks, under Asset Hub's metadata", () => {
  const RELAY_NUMBER_KEY = itemKey('ParachainSystem', 'LastRelayChainBlockNumber');
  const RESUME_KEY = itemKey('Scheduler', 'IncompleteSince');

  /** As the pallet does, it serves agendas from where it stopped up to the relay's number, as far as a budget allows. */
  async function schedulerChain(relayNumber: number, resumeAt: number) {
    const schema = new Schema(metadataHex(ASSET_HUB));
    const pallet = variantOf(schema.event, 'Scheduler');
    // One event of the block's start: task 0 of the agenda whose number goes at byte 4 was dispatched, and succeeded.
    const events = new Writer()
      .compact(1)
      .byte(2)
      .byte(pallet.index)
      .byte(variantOf(pallet.payload, 'Dispatched').index);
    const more = {
      relay: fromHex(RELAY_NUMBER_KEY),
      resume: fromHex(RESUME_KEY),
      agenda: fromHex(entryKey('Scheduler', 'Agenda', u32LE(0))),
      eventsKey: fromHex(EVENTS_KEY),
      events: events.raw(new Uint8Array(11)).finish(),
    };
    const atStart = (span) => {
      const at = (name, offset) => `(i32.add (i32.wrap_i64 ${span[name]}) (i32.const ${offset}))`;
      const stored = (name) => `(i32.load (i32.wrap_i64 (call $read ${span[name]})))`;
      const [when, whenSpan] = [`(i32.load ${at('agenda', 40)})`, `(call $span ${at('agenda', 40)} (i32.const 4))`];
      return `(call $clear ${span.eventsKey})
        (i32.store ${at('agenda', 40)}
          (if (result i32) (call $exists ${span.resume}) (then ${stored('resume')}) (else ${stored('relay')})))
        (local.set $value (i64.const 100))
        (loop $next (if (i32.and (i32.le_u ${when} ${stored('relay')}) (i64.ne (local.get $value) (i64.const 0))) (then
          (i64.store ${at('agenda', 32)} (i64.load (call $twox64 ${whenSpan})))
          (if (call $exists ${span.agenda}) (then
            (call $clear ${span.agenda})
            (i32.store ${at('events', 4)} ${when})
            (call $set ${span.eventsKey} ${span.events})))
          (i32.store ${at('agenda', 40)} (i32.add ${when} (i32.const 1)))
          (local.set $value (i64.sub (local.get $value) (i64.const 1)))
          (br $next))))
        (call $set ${span.resume} ${whenSpan})`;
    };
    return describedChain(ASSET_HUB, { more, atStart }, [
      [RELAY_NUMBER_KEY, u32LE(relayNumber)],
      [RESUME_KEY, u32LE(resumeAt)],
    ]);
  }

  test.each([
    ['a few relay blocks behind', 27_999_998],
    ['past a relay block that the parent had too', 28_000_001],
  ])('runs a dispatched call and keeps its place, when it is %s', async (_name, resumeAt) => {
    const chain = await schedulerChain(28_000_000, resumeAt);
    const { dispatched } = chain.seal({
      dispatch: { call: toHex(chain.call('System.remark')), origin: { type: 'Root' } },
    });
    expect([dispatched.error, chain.events]).toEqual([undefined, ['Scheduler.Dispatched']]);
    expect(chain.stored('Scheduler.IncompleteSince')).toBe(28_000_001);
    expect([...chain.head.state.trie.keys(itemKey('Scheduler', 'Agenda'))]).toEqual([]);
  });
});
