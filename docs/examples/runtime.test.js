// A vitest suite on a real runtime. Any chain spec with Balances, and with Sudo, Scheduler or DryRunApi, will do:
//
//   RUNTIME=chain-spec.json npx vitest run
import { ApiPromise, Keyring, WsProvider } from '@polkadot/api';
import { startNode } from 'espalier-node';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';

let node, provider, api, alice, newcomer, amount, snapshot;

const freeBalance = async ({ address }) => (await api.query.system.account(address)).data.free.toBigInt();

beforeAll(async () => {
  node = await startNode({ runtime: process.env.RUNTIME ?? 'chain-spec.json', tmp: true, rpcPort: 0 });
  provider = new WsProvider(node.url);
  api = await ApiPromise.create({ provider, noInitWarn: true });
  const keyring = new Keyring({ type: 'sr25519' });
  [alice, newcomer] = [keyring.addFromUri('//Alice'), keyring.addFromUri('//Newcomer')];
  amount = 1000n * api.consts.balances.existentialDeposit.toBigInt();
  // A snapshot is a block's hash. Set up what all tests share before this line.
  snapshot = await provider.send('chain_getBlockHash', []);
}, 60_000);

afterEach(() => provider.send('dev_setHead', [snapshot]));

afterAll(async () => {
  await api?.disconnect();
  await node?.close();
});

test('Alice pays a newcomer, and the fee is what the dry run said', async () => {
  const transfer = await api.tx.balances.transferKeepAlive(newcomer.address, amount).signAsync(alice);
  const { fee } = await provider.send('dev_dryRun', [{ extrinsic: transfer.toHex() }]);
  const before = await freeBalance(alice);

  await provider.send('dev_newBlock', [{ transactions: [transfer.toHex()] }]);

  expect(await freeBalance(newcomer)).toBe(amount);
  expect(await freeBalance(alice)).toBe(before - amount - BigInt(fee));
});

test("root can move Alice's funds, and Alice cannot make that call", async () => {
  const call = api.tx.balances.forceTransfer(alice.address, newcomer.address, amount).method.toHex();

  const asAlice = await provider.send('dev_dispatch', [{ call, origin: alice.address }]);
  const asRoot = await provider.send('dev_dispatch', [{ call, origin: 'Root' }]);

  expect(asAlice).toMatchObject({ success: false, error: { name: 'BadOrigin' } });
  expect(asRoot.events).toContainEqual(expect.objectContaining({ pallet: 'Balances', name: 'Transfer' }));
  expect(await freeBalance(newcomer)).toBe(amount);
});

test('each test begins at the snapshot', async () => {
  expect(await provider.send('chain_getBlockHash', [])).toBe(snapshot);
  expect(await freeBalance(newcomer)).toBe(0n);
});
