// A vitest suite on a real runtime. Any chain spec with Balances, and with Sudo, Scheduler or DryRunApi, will do:
//
//   RUNTIME=chain-spec.json npx vitest run
import { ApiPromise, Keyring, WsProvider } from '@polkadot/api';
import { startNode } from 'espalier-node';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';

let node, api, alice, newcomer, amount, snapshot;

const freeBalance = async ({ address }) => (await api.query.system.account(address)).data.free.toBigInt();

beforeAll(async () => {
  node = await startNode({ runtime: process.env.RUNTIME ?? 'chain-spec.json', tmp: true, rpcPort: 0 });
  api = await ApiPromise.create({ provider: new WsProvider(node.url), noInitWarn: true });
  const keyring = new Keyring({ type: 'sr25519' });
  [alice, newcomer] = [keyring.addFromUri('//Alice'), keyring.addFromUri('//Newcomer')];
  amount = 1000n * api.consts.balances.existentialDeposit.toBigInt();
  // Set up what all tests share before this line.
  snapshot = await node.dev.snapshot();
}, 60_000);

afterEach(() => node.dev.revert(snapshot));

afterAll(async () => {
  await api?.disconnect();
  await node?.close();
});

test('Alice pays a newcomer, and the fee is what the dry run said', async () => {
  const transfer = await api.tx.balances.transferKeepAlive(newcomer.address, amount).signAsync(alice);
  const { fee } = await node.dev.dryRun({ extrinsic: transfer.toHex() });
  const before = await freeBalance(alice);

  await node.dev.newBlock({ transactions: [transfer.toHex()] });

  expect(await freeBalance(newcomer)).toBe(amount);
  expect(await freeBalance(alice)).toBe(before - amount - BigInt(fee));
});

test("root can move Alice's funds, and Alice cannot make that call", async () => {
  const call = api.tx.balances.forceTransfer(alice.address, newcomer.address, amount).method.toHex();

  const asAlice = await node.dev.dispatch({ call, origin: alice.address });
  const asRoot = await node.dev.dispatch({ call, origin: 'Root' });

  expect(asAlice).toMatchObject({ success: false, error: { name: 'BadOrigin' } });
  expect(asRoot.events).toContainEqual(expect.objectContaining({ pallet: 'Balances', name: 'Transfer' }));
  expect(await freeBalance(newcomer)).toBe(amount);
});

test('each test begins at the snapshot', async () => {
  expect(await freeBalance(newcomer)).toBe(0n);
});
