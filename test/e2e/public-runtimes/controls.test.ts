import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../src/base/bytes.ts';
import { fromLenientJson } from '../../../src/codec/json/lenient.ts';
import { errorOfEncoded, nameOfEncoded } from '../../../src/codec/named.ts';
import { encode } from '../../../src/codec/scale/scale.ts';
import { DEV_ACCOUNTS, ETHEREUM_DEV_ACCOUNTS } from '../../../src/primitives/dev-accounts.ts';
import { throughDryRunApi } from '../../../src/runtime/wasm/dispatch/dry-run-api.ts';
import { throughScheduler } from '../../../src/runtime/wasm/dispatch/scheduler.ts';
import { throughSudo } from '../../../src/runtime/wasm/dispatch/sudo.ts';
import { Execution } from '../../../src/runtime/wasm/execution.ts';
import { Executor } from '../../../src/runtime/wasm/executor.ts';
import { Host } from '../../../src/runtime/wasm/host/index.ts';
import { unfundedDevAccounts } from '../../../src/runtime/wasm/index.ts';
import { NOW } from '../../runtime/wasm/support/memory-chain.ts';
import { expectQueuesToGoOn } from '../../runtime/wasm/support/queues.ts';
import { withRaisedVersion } from '../../runtime/wasm/support/rebuild.ts';
import { memoryChainOf, publicRuntime } from './files.ts';

const { Alice, Bob, Charlie } = DEV_ACCOUNTS;
const ROOT = { type: 'Root' };
const AMOUNT = 10n ** 13n;

async function funded(name: string) {
  const chain = await memoryChainOf(name);
  chain.seal({ balances: unfundedDevAccounts(chain.head) });
  return chain;
}

const originOf = ({ schema }, json) => ({
  type: 'Other',
  value: toHex(encode(schema.origin, fromLenientJson(schema.origin, json))),
});
const brief = ({ schema }, { error, events }) => ({
  error: error && errorOfEncoded(schema, fromHex(error)).name,
  events: events.map((event) => nameOfEncoded(schema.event, fromHex(event))),
});

/** A runtime takes the first route that it has, so each is asked by name. */
function through(route, chain, call: Uint8Array, origin) {
  const context = new Executor(new Host()).contextAfter(chain.head);
  const { execution, outcome } = route({ context, origin, call, start: () => new Execution(context, { now: NOW }) });
  const header = execution.finalize();
  chain.append({ header, changes: context.overlay.changes(), stateVersion: context.overlay.rootVersion });
  return brief(chain, outcome);
}

describe.each([
  ['DryRunApi', 'paseo-substitute.json', throughDryRunApi],
  ['Sudo', 'paseo-substitute.json', throughSudo],
  ['Scheduler', 'paseo-substitute.json', throughScheduler],
  ['Sudo', 'shibuya-118.wasm', throughSudo],
  ['Scheduler', 'shibuya-118.wasm', throughScheduler],
])('through %s of %s', (_route, name, route) => {
  test('calls run as root and as an account, and leave no other trace', async () => {
    const chain = await funded(name);
    // Pallets' own accounts take rewards in every block.
    const isPallets = (key: string) => key.includes(Buffer.from('modl').toString('hex'));
    const keys = () => [...chain.head.state.trie.keys(chain.schema.map('System.Account').storagePrefix)];
    const totalOf = ({ data }) => data.free + data.reserved;
    const snapshot = () => ({
      sudoKey: chain.stored('Sudo.Key'),
      unowned: keys().reduce(
        (rest, key) => rest - totalOf(chain.stored('System.Account', `0x${key.slice(-64)}`)),
        chain.stored('Balances.TotalIssuance'),
      ),
      accounts: keys().filter((key) => !isPallets(key)),
      bob: chain.stored('System.Account', Bob),
      charlie: chain.free(Charlie),
    });
    const before = snapshot();
    const forced = chain.call('Balances.force_transfer', { source: Bob, dest: Charlie, value: AMOUNT });
    const asBob = { type: 'Signed', account: Bob };
    const moved = { error: undefined, events: ['Balances.Transfer'] };
    expect(through(route, chain, forced, ROOT)).toEqual(moved);
    expect(through(route, chain, forced, asBob)).toEqual({ error: 'BadOrigin', events: [] });
    expect(
      through(route, chain, chain.call('Balances.transfer_keep_alive', { dest: Charlie, value: AMOUNT }), asBob),
    ).toEqual(moved);
    // This one is too long to stand in an agenda itself.
    const long = chain.call('System.remark_with_event', { remark: `0x${'ab'.repeat(500)}` });
    expect(through(route, chain, long, asBob).events).toEqual(['System.Remarked']);
    expect(snapshot()).toEqual({
      ...before,
      bob: { ...before.bob, data: { ...before.bob.data, free: before.bob.data.free - 2n * AMOUNT } },
      charlie: before.charlie + 2n * AMOUNT,
    });
  });

  test("a call runs under a pallet's own origin", async () => {
    const chain = await funded(name);
    const [origin, other, call] = name.startsWith('paseo')
      ? [{ Origins: 'GeneralAdmin' }, { Origins: 'SmallTipper' }, chain.call('Hrmp.force_process_hrmp_open')]
      : [
          { Council: { Members: [3, 3] } },
          { Council: { Members: [0, 3] } },
          chain.call('Democracy.external_propose_default', { proposal: { Inline: '0x0000' } }),
        ];
    expect(through(route, chain, call, originOf(chain, other)).error).toBe('BadOrigin');
    expect(through(route, chain, call, originOf(chain, origin)).error).toBeUndefined();
  });
});

test('a dispatched call of Sudo finds the real key', async () => {
  const chain = await funded('parachain-template.json');
  const call = toHex(chain.call('Sudo.set_key', { new: Bob }));
  const as = (account) =>
    brief(chain, chain.seal({ dispatch: { call, origin: { type: 'Signed', account } } }).dispatched);
  expect(as(Charlie).error).toBe('Sudo.RequireSudo');
  expect(as(Alice)).toEqual({ error: undefined, events: ['Sudo.KeyChanged'] });
  expect([chain.stored('Sudo.Key'), chain.stored('System.Account', Alice).nonce]).toEqual([Bob, 0]);
});

test('a dispatched call sends its message, and those that waited are kept', async () => {
  const chain = await funded('passet-hub-spec.json');
  const send = chain.call('PolkadotXcm.send', {
    dest: { V4: { parents: 1, interior: 'Here' } },
    message: { V4: ['ClearOrigin'] },
  });
  chain.seal({ dispatch: { call: toHex(send), origin: ROOT } });
  const [message] = chain.stored('ParachainSystem.UpwardMessages');
  expect(message).toBeDefined();
  for (const [call, count] of [
    [chain.call('System.remark'), 1],
    [send, 2],
  ]) {
    chain.overwrite([chain.entry('ParachainSystem.PendingUpwardMessages', [], ['0x0400'])]);
    chain.seal({ dispatch: { call: toHex(call), origin: ROOT } });
    expect(chain.stored('ParachainSystem.UpwardMessages').map(toHex).slice(0, 1)).toEqual(['0x0400']);
    expect(chain.stored('ParachainSystem.UpwardMessages')).toHaveLength(count);
    expect(chain.stored('PolkadotXcm.ShouldRecordXcm')).toBe(false);
  }
});

test('an agenda that is written by hand runs once, in the block of the edit', async () => {
  const chain = await funded('paseo-substitute.json');
  const [before, when] = [chain.free(Charlie), chain.head.number + 1];
  const call = { Inline: toHex(chain.call('Balances.force_transfer', { source: Bob, dest: Charlie, value: AMOUNT })) };
  chain.seal({
    edit: { prefixes: [], entries: [chain.entry('Scheduler.Agenda', [when], [{ call, origin: { system: 'Root' } }])] },
  });
  chain.seal();
  expect([chain.free(Charlie), chain.stored('Scheduler.Agenda', when)]).toEqual([before + AMOUNT, []]);
});

test.each(['asset-hub-paseo-local.json', 'people-next-system.json', 'moonbase-runtime-4300.txt'])(
  'on %s, message queues go on from where a live chain left them',
  async (name) => expectQueuesToGoOn(await funded(name)),
);

test('with a relay parent offset, the same plan gives the same block', async () => {
  const chain = await funded('people-next-system.json');
  const site = { runtime: chain.head.runtime, parent: () => chain.head };
  expect(await chain.runtime.call(site, 'RelayParentOffsetApi_relay_parent_offset', new Uint8Array())).toEqual(
    Buffer.of(1, 0, 0, 0),
  );
  expect(chain.start().finish().header).toEqual(chain.start().finish().header);
});

test('set_code can be dispatched on a parachain', async () => {
  const chain = await funded('asset-hub-paseo-local.json');
  const code = withRaisedVersion(publicRuntime('asset-hub-paseo-local.json').code);
  const call = toHex(chain.call('System.set_code', { code: toHex(code) }));
  expect(chain.seal({ dispatch: { call, origin: ROOT } })).toMatchObject({ leavesUpgrade: true });
  expect(chain.seal().runtime.version.spec_version).toBe(1_005_002);
});

test("a relay chain's epochs go on after time travel, in either direction", async () => {
  const chain = await funded('paseo-substitute.json');
  const epochLength = 6000 * Number(chain.schema.constant('Babe.EpochDuration'));
  const epochs = [0, 1, -50, -49].map((epochs) => {
    chain.seal({ now: NOW + epochs * epochLength + 60_000, isTimeTravel: true });
    return chain.stored('Babe.EpochIndex');
  });
  expect(epochs).toEqual([0n, 1n, 1n, 2n]);
});

test('balances of 64 bits are funded within their width, and one past it is refused', async () => {
  const chain = await funded('minimal-template.json');
  const accounts = [...chain.head.state.trie.keys(chain.schema.map('System.Account').storagePrefix)];
  const total = accounts.reduce((sum, key) => sum + chain.free(`0x${key.slice(-64)}`), 0n);
  expect(chain.stored('Balances.TotalIssuance')).toBe(total);
  expect(() => chain.seal({ balances: [[Bob, 2n ** 64n]] })).toThrow(/would pass 18446744073709551615/);
});

test('a chain with 20-byte accounts funds those of Ethereum tools', async () => {
  const chain = await funded('muse.json');
  expect(Object.values(ETHEREUM_DEV_ACCOUNTS).map((account) => chain.free(account))).toEqual(Array(6).fill(10n ** 24n));
});

test.each([
  ['Timestamp.Now', '0x0100000000000000'],
  ['System.Number', '0x00000000'],
])('a dispatch that writes %s so that the chain could not go on is refused', async (item, value) => {
  const chain = await funded('asset-hub-paseo-local.json');
  const items = [[chain.schema.map(item).storagePrefix, value]];
  const json = { System: { set_storage: { items } } };
  const call = toHex(encode(chain.schema.call, fromLenientJson(chain.schema.call, json)));
  expect(() => chain.seal({ dispatch: { call, origin: ROOT } })).toThrow('the chain could not go on');
});
