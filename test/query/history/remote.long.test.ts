import { createKeyMulti } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { EVENTS_KEY } from '../../../src/primitives/well-known-keys.ts';
import { headOf, inStep, startNode } from '../../remote/support.ts';
import { startDevnet } from '../../support/devnet.ts';
import { runCommand } from '../../support/node.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair, send, UNIT } from '../../support/wallet.ts';

const [alice, bob] = [pair('Alice'), pair('Bob')];
const TRANSFERS = 'Events.Balances.Transfer';

test('on a real runtime, calls within proxies, multisigs and batches have their outcomes', async () => {
  const { api, rpc } = await startDevnet(['--runtime', await statemineSpecFile()]);
  const { balances, multisig, proxy, utility } = api.tx;
  const pay = (units) => balances.transferKeepAlive(pair('Charlie').address, BigInt(units) * UNIT);
  const TOO_MUCH = 10n ** 20n;
  const shared = createKeyMulti([alice.address, bob.address], 2);
  await send(utility.batch([proxy.addProxy(bob.address, 'Any', 0), balances.transfer(shared, 100n * UNIT)]), alice);
  const asAlice = (call) => proxy.proxy(alice.address, null, call);
  await send(utility.batch([asAlice(pay(1)), asAlice(pay(TOO_MUCH)), utility.asDerivative(0, pay(2)), pay(3)]), bob);
  await send(multisig.asMulti(2, [bob.address], null, pay(4).method.toHex(), false, 0), alice);
  const { when } = (await api.query.multisig.multisigs(shared, pay(4).method.hash)).unwrap();
  await send(multisig.asMulti(2, [alice.address], when, pay(4).method.toHex(), false, 10 ** 10), bob);

  const { entries } = await rpc.call('ordered_v1_range', { map: 'Calls.Balances.transfer_keep_alive' });
  expect(entries.map(({ key, value }) => [key[2], BigInt(value.args.value) / UNIT, value.success])).toEqual([
    [2, 1n, true],
    [4, TOO_MUCH, false],
    // The derivative account is empty, which interrupts the batch.
    [6, 2n, false],
    [7, 3n, false],
    // The first approval runs nothing.
    [1, 4n, null],
    [1, 4n, true],
  ]);
}, 300_000);

test('a mirror and a fork have the history of the chain from their first block on, and verify', async () => {
  const { node, api, rpc } = await startDevnet(['--runtime', await statemineSpecFile()]);
  const upstream = { call: rpc.call };
  const pay = () => send(api.tx.balances.transfer(bob.address, UNIT), alice);
  for (const _ of [1, 2]) await pay();
  const [first, folders] = [await headOf(upstream), [tempFolder(), tempFolder()]];
  const [mirror, fork] = await Promise.all([
    startNode(['--mirror', node.url, '--maps', 'Assets.*', '--state-pruning', '1', '-d', folders[0]]),
    startNode(['--fork', node.url, '--no-fund', '--sealing', 'manual', '-d', folders[1]]),
  ]);
  await inStep(mirror, upstream);
  const covers = { from: first, gaps: [] };
  const atFirst = await rpc.call('ordered_v1_range', { map: 'Events', gte: [first] });
  expect(await fork.call('ordered_v1_range', { map: 'Events' })).toEqual({ ...atFirst, covers });

  const payment = await api.tx.balances.transfer(bob.address, 7n * UNIT).signAsync(alice);
  await fork.call('dev_newBlock', [{ transactions: [payment.toHex()] }]);
  // The collator is paid as the block begins.
  expect((await fork.call('ordered_v1_range', { map: TRANSFERS, gt: [first] })).entries).toMatchObject([
    { value: { extrinsic: null } },
    {
      value: {
        fields: {
          to: atFirst.entries.findLast(({ value }) => value.name === 'Transfer').value.fields.to,
          amount: `${7n * UNIT}`,
        },
        extrinsic: 2,
      },
    },
  ]);

  for (const _ of [1, 2, 3]) await pay().then(() => inStep(mirror, upstream));
  for (const selection of [
    { map: 'Events' },
    { map: 'AccountEvents', prefix: [bob.address] },
    { map: 'Calls.Balances.transfer' },
  ]) {
    const theirs = await rpc.call('ordered_v1_range', { ...selection, gte: [first] });
    expect(theirs.total).toBeGreaterThanOrEqual(4);
    expect(await mirror.call('ordered_v1_range', selection)).toEqual({ ...theirs, covers });
  }
  await Promise.all([mirror.stop(), fork.stop()]);
  for (const folder of folders)
    expect(await runCommand(['verify', '-d', folder])).toMatchObject({ code: 0, stderr: '' });
}, 300_000);

test('events that do not decode make their block a gap, and verify accepts it', async () => {
  const folder = tempFolder();
  const flags = ['--runtime', await statemineSpecFile(), '--state-pruning', '1', '-d', folder];
  const node = await startNode(flags);
  await node.call('dev_setStorage', [[[EVENTS_KEY, '0x0401fefe00']]]);
  const number = await headOf(node);
  await node.call('dev_newBlock', { count: 3 });
  const { entries, covers } = await node.call('ordered_v1_range', { map: 'Events', gte: [number] });
  expect(covers).toEqual({ from: 0, gaps: [{ from: number, to: number }] });
  expect(entries.filter(({ value }) => value.name === 'Unknown')).toMatchObject([
    { key: [number, 0], value: { fields: { undecodable: '0x01fefe00' } } },
  ]);
  expect(entries.at(-1).key[0]).toBe(number + 3);
  await node.stop();
  expect(await runCommand(['verify', '-d', folder])).toMatchObject({ code: 0, stderr: '' });
}, 300_000);
