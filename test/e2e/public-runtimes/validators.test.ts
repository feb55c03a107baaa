import { keccakAsHex } from '@polkadot/util-crypto';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { blake2_256 } from '../../../src/crypto/hash.ts';
import { DEV_ACCOUNTS, ETHEREUM_DEV_ACCOUNTS } from '../../../src/primitives/dev-accounts.ts';
import { unfundedDevAccounts } from '../../../src/runtime/wasm/index.ts';
import { NOW } from '../../runtime/wasm/support/memory-chain.ts';
import { startDevnet } from '../../support/devnet.ts';
import { tempFolder } from '../../support/temp.ts';
import { eventNames, pair, send } from '../../support/wallet.ts';
import { memoryChainOf, publicPath } from './files.ts';

// The work of real validators, which the node does in their place.

const HOUR = 3_600_000;

const eventsOf = async (api) => eventNames({ events: await api.query.system.events() });
const complaintsOf = ({ output }) => output.stdout.split('\n').filter((line) => /"level":[45]0/.test(line));

/** Gives the events of the block that it seals. */
async function travel({ api, rpc }, duration: number) {
  await rpc.call('dev_timeTravel', [(await api.query.timestamp.now()).toNumber() + duration]);
  return eventsOf(api);
}

/** The same chain after a restart, or a fork of it. */
const SEQUELS = {
  'across a restart': async (devnet, args) => (await devnet.close()) && startDevnet(args),
  'on a fork': (devnet) => startDevnet(['--fork', devnet.node.url]),
};

describe.each(Object.entries(SEQUELS))('%s', (_name, sequelOf) => {
  test("Kusama's validators share the points, stay online, and are elected for the next era", async () => {
    const args = ['--runtime', publicPath('kusama.json'), '-d', tempFolder()];
    const first = await startDevnet(args);
    await first.rpc.call('dev_setStorage', [{ Staking: { Invulnerables: [] } }]);
    await first.rpc.call('dev_newBlock', { count: 13 });
    const devnet = await sequelOf(first, args);
    const { api, rpc } = devnet;
    await rpc.call('dev_newBlock', { to: 30 });
    const { individual } = (await api.query.staking.erasRewardPoints(0)).toJSON();
    expect(Object.values(individual)).toEqual([300, 300]);

    // The election is a true one: it counts a nomination that came in the last session before it.
    const [validator] = Object.keys(individual);
    for (let session = 0; session < 4; session++) expect(await travel(devnet, HOUR)).toContain('imOnline.AllGood');
    const calls = [api.tx.staking.bond(10n ** 15n, 'Staked'), api.tx.staking.nominate([validator])];
    await send(api.tx.utility.batchAll(calls), pair('Ferdie'));
    expect(await travel(devnet, HOUR)).toContain('staking.StakersElected');
    expect(await travel(devnet, HOUR)).toContain('staking.EraPaid');
    const { others } = await api.query.staking.erasStakers(1, validator);
    expect(others.map(({ who }) => who.toHex())).toEqual([DEV_ACCOUNTS.Ferdie]);
    expect((await api.query.staking.validators.keys()).length).toBe(2);
    expect(complaintsOf(devnet.node)).toEqual([]);
  });

  test('Bulletin goes on past the retention period of what it stores, and renews what it was told to', async () => {
    const args = ['--runtime', publicPath('bulletin-paseo-local.json'), '-d', tempFolder()];
    const first = await startDevnet(args);
    const { transactionStorage } = first.api.tx;
    const [once, kept] = [Buffer.alloc(700, 1), Buffer.alloc(700, 2)];
    await first.rpc.call('dev_setStorage', [{ TransactionStorage: { RetentionPeriod: 10 } }]);
    const call = transactionStorage.authorizeAccount(DEV_ACCOUNTS.Bob, 100, 1_000_000).method.toHex();
    expect(await first.rpc.call('dev_dispatch', { call, origin: 'Root' })).toMatchObject({ success: true });
    const renewal = transactionStorage.enableAutoRenew(toHex(blake2_256(kept)));
    for (const call of [transactionStorage.store(toHex(once)), transactionStorage.store(toHex(kept)), renewal]) {
      expect(eventNames(await send(call, pair('Bob')))).toContain('system.ExtrinsicSuccess');
    }
    const { api, rpc, node } = await sequelOf(first, args);
    await rpc.call('dev_newBlock', { count: 30 });
    const held = (await api.query.transactionStorage.transactions.entries()).flatMap(([, list]) => list.unwrap());
    expect(held.map(({ contentHash }) => contentHash.toHex())).toEqual([toHex(blake2_256(kept))]);
    expect(complaintsOf(node)).toEqual([]);
  });

  test("Moonbase meets requests for the relay chain's randomness and for its own", async () => {
    const args = ['--runtime', publicPath('moonbase-runtime-4300.txt'), '-d', tempFolder()];
    const first = await startDevnet(args);
    await first.rpc.call('dev_setStorage', [{ Randomness: { RelayEpoch: 11_000 } }]);
    const { Alith } = ETHEREUM_DEV_ACCOUNTS;
    const word = (value) => BigInt(value).toString(16).padStart(64, '0');
    // The precompile takes a refund address, a fee, a gas limit, a salt, a count of words and, for its own, a delay.
    const parameters = 'address,uint256,uint64,bytes32,uint8';
    for (const [signature, ...delay] of [
      [`requestRelayBabeEpochRandomWords(${parameters})`],
      [`requestLocalVRFRandomWords(${parameters},uint64)`, 4],
    ]) {
      const input =
        keccakAsHex(signature).slice(0, 10) + [Alith, 10n ** 18n, 100_000, 0, 1, ...delay].map(word).join('');
      const target = `0x${'809'.padStart(40, '0')}`;
      const call = first.api.tx.evm.call(Alith, target, input, 0, 2_000_000, 10n ** 12n, null, null, [], []);
      const { events } = await first.rpc.call('dev_dispatch', { call: call.method.toHex(), origin: 'Root' });
      expect(events.map(({ name }) => name)).toContainEqual(expect.stringMatching(/^RandomnessRequested/));
    }
    const devnet = await sequelOf(first, args);
    const { randomness } = devnet.api.query;
    const results = async () =>
      (await randomness.randomnessResults.entries()).map(([, result]) => result.toJSON().randomness);
    expect(await results()).toEqual([null, null]);
    for (let day = 0; day < 4; day++) await travel(devnet, 24 * HOUR);
    expect(await results()).toEqual(Array(2).fill(expect.stringMatching(/^0x(?!0+$)/)));
    expect(new Set(await results()).size).toBe(2);
    // The clock itself may have passed a full hour meanwhile.
    expect([11_004, 11_005]).toContain((await randomness.relayEpoch()).toNumber());
  });
});

test("Kusama's era ends after its election phases have opened, and on a chain that is stuck in an emergency", async () => {
  const chain = await memoryChainOf('kusama.json');
  const phase = () => chain.stored('ElectionProviderMultiPhase.CurrentPhase').type;
  const at = (hours: number) => chain.seal({ now: NOW + hours * HOUR, isTimeTravel: true });
  for (const hours of [0, 1, 2, 3, 4, 4.6]) at(hours);
  expect(phase()).toBe('Signed');
  at(4.9);
  expect(phase()).toBe('Unsigned');
  at(5);
  expect([phase(), chain.stored('Staking.CurrentEra')]).toEqual(['Off', 1]);

  chain.overwrite([
    chain.entry('ElectionProviderMultiPhase.CurrentPhase', [], 'Emergency'),
    chain.entry('Staking.ForceEra', [], 'ForceNew'),
  ]);
  at(6);
  expect([phase(), chain.stored('Staking.CurrentEra')]).toEqual(['Off', 2]);
});

test('Westend of 2020, whose metadata has no types, hears from all its validators', async () => {
  const devnet = await startDevnet(['--runtime', publicPath('westend.json')]);
  for (let session = 0; session < 2; session++) expect(await travel(devnet, HOUR)).toContain('imOnline.AllGood');
});

test("Moonbase's collators take turns", async () => {
  const chain = await memoryChainOf('moonbase-runtime-4300.txt');
  const { Alith, Baltathar } = ETHEREUM_DEV_ACCOUNTS;
  chain.seal({ balances: unfundedDevAccounts(chain.head) });
  for (const call of [
    chain.call('ParachainStaking.join_candidates', { bond: 10n ** 21n, candidate_count: 1 }),
    chain.call('AuthorMapping.add_association', { nimbus_id: DEV_ACCOUNTS.Bob }),
  ]) {
    const origin = { type: 'Signed', account: Baltathar };
    expect(chain.seal({ dispatch: { call: toHex(call), origin } }).dispatched.error).toBeUndefined();
  }
  chain.overwrite([chain.entry('ParachainStaking.Round', [], { current: 1, first: 0, length: 10, first_slot: 0 })]);
  while (chain.head.number < 29) chain.seal();
  expect([Alith, Baltathar].map((each) => chain.stored('ParachainStaking.AwardedPts', 3, each))).toEqual([100, 100]);
});
