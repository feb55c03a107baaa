import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { undecodableParts } from '../../runtime/wasm/support/checks.ts';
import { withRaisedVersion } from '../../runtime/wasm/support/rebuild.ts';
import { startDevnet } from '../../support/devnet.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { eventNames, pair, send } from '../../support/wallet.ts';
import { memoryChainOf, publicPath, publicRuntime } from './files.ts';

const alice = pair('Alice');
const versionAt = async (rpc, number: number) =>
  (await rpc.call('state_getRuntimeVersion', [await rpc.call('chain_getBlockHash', [number])])).specVersion;
const headOf = async (rpc) => Number((await rpc.call('chain_getHeader')).number);

test.each([
  ['minimal-template.json', 0],
  ['parachain-template.json', 1],
])('set_code upgrades %s, %i blocks later', async (name, delay) => {
  const { api, rpc } = await startDevnet(['--runtime', publicPath(name)]);
  const old = await versionAt(rpc, 0);
  const setCode = api.tx.system.setCode(toHex(withRaisedVersion(publicRuntime(name).code)));
  await rpc.call('dev_setBalance', [alice.address, String(10n ** 18n)]);
  const number = (await headOf(rpc)) + 1;
  expect(eventNames(await send(api.tx.sudo.sudoUncheckedWeight(setCode, {}), alice))).toContain('sudo.Sudid');
  await until(() => api.runtimeVersion.specVersion.eqn(old + 1), 'the subscription to tell of the upgrade');
  await rpc.call('dev_newBlock');
  expect([await versionAt(rpc, number + delay - 1), await versionAt(rpc, number + delay)]).toEqual([old, old + 1]);
  expect(await undecodableParts(rpc)).toEqual([]);
});

test('a restart with rebuilt code upgrades the chain, though the spec version is the same', async () => {
  const folder = tempFolder();
  const [data, rebuilt] = [join(folder, 'data'), join(folder, 'rebuilt.wasm')];
  const code = withRaisedVersion(publicRuntime('parachain-template.json').code, 0);
  writeFileSync(rebuilt, code);
  const first = await startDevnet(['--runtime', publicPath('parachain-template.json'), '-d', data]);
  await first.close();
  const { api, rpc } = await startDevnet(['--runtime', rebuilt, '-d', data]);
  expect(api.genesisHash.toHex()).toBe(first.api.genesisHash.toHex());
  expect(await rpc.call('state_getStorage', ['0x3a636f6465'])).toSatisfy((stored) => stored === toHex(code));
  expect(eventNames(await send(api.tx.system.remark('0x01'), alice))).toContain('system.ExtrinsicSuccess');
});

test('a migration over several blocks runs to its end, and takes no transactions before that', async () => {
  const chain = await memoryChainOf('moonbase-runtime-4300.txt');
  chain.seal();
  // The runtime takes itself for new if the state names an older one.
  chain.overwrite([chain.entry('System.LastRuntimeUpgrade', [], { spec_version: 1, spec_name: 'moonbase' })]);
  const steps = [1, 2, 3].map(() => {
    const builder = chain.start();
    chain.append(builder.finish());
    return [builder.takesTransactions, ...chain.events.flatMap((name) => name.match(/Upgrade\w+/) ?? [])];
  });
  expect(steps).toEqual([[false, 'UpgradeStarted'], [false, 'UpgradeCompleted'], [true]]);
});
