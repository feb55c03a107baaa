import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../src/base/bytes.ts';
import { errorOfEncoded } from '../../../src/codec/named.ts';
import { Writer } from '../../../src/codec/scale/writer.ts';
import { DEV_ACCOUNTS, ETHEREUM_DEV_ACCOUNTS } from '../../../src/primitives/dev-accounts.ts';
import { withSchema } from '../../../src/primitives/version.ts';
import { startDevnet } from '../../support/devnet.ts';
import { eventNames, freeBalance, pair, send, UNIT } from '../../support/wallet.ts';
import { memoryChainOf, publicPath } from './files.ts';

const PASSET_HUB = 'passet-hub-spec.json';
const ADDRESS = '0x0a1B2c3D4e5F60718293a4b5c6d7e8f901234567';

/** With polkadot.js's placeholder for a signature, of which Chopsticks' `signFake` overwrites 64 bytes. */
function fakeSigned({ genesisHash, runtimeVersion }, call, account: string, isChopsticks = false) {
  call.signFake(account, { genesisHash, blockHash: genesisHash, runtimeVersion, nonce: 0 });
  if (isChopsticks) call.signature.set(Buffer.alloc(64, 0xcd).fill(fromHex('0xdeadbeef'), 0, 4));
  return call.toHex();
}

test("Chopsticks' signFake passes on Moonbase", async () => {
  const { api, rpc } = await startDevnet([
    '--runtime',
    publicPath('moonbase-runtime-4300.txt'),
    '--mock-signature-host',
  ]);
  const submit = (isChopsticks) => {
    const call = api.tx.balances.transferKeepAlive(ADDRESS, UNIT);
    return rpc.call('dev_newBlock', {
      transactions: [fakeSigned(api, call, ETHEREUM_DEV_ACCOUNTS.Ethan, isChopsticks)],
    });
  };
  await expect(submit(false)).rejects.toMatchObject({ code: 1010 });
  await submit(true);
  expect(await freeBalance(api, ADDRESS)).toBe(UNIT);
});

describe('with Revive', () => {
  test.each(['--runtime', '--fork'])(
    'and %s, an Ethereum address names the account that the runtime gives it',
    async (flag) => {
      const origin = await startDevnet(['--runtime', publicPath(PASSET_HUB)]);
      await send(origin.api.tx.revive.mapAccount(), pair('Bob'));
      const { api, rpc } = flag === '--fork' ? await startDevnet([flag, origin.node.url]) : origin;
      const ask = (entry: string, input: string) => origin.rpc.call('state_call', [`ReviveApi_${entry}`, input]);
      for (const address of [ADDRESS, await ask('address', DEV_ACCOUNTS.Bob)]) {
        await rpc.call('dev_setBalance', [address, `${77n * UNIT}`]);
        expect(await freeBalance(api, await ask('account_id', address))).toBe(77n * UNIT);
      }
      expect(await freeBalance(api, DEV_ACCOUNTS.Bob)).toBe(77n * UNIT);

      const remark = api.tx.system.remarkWithEvent('0x01');
      const call = remark.method.toHex();
      const transactions = [fakeSigned(api, remark, await ask('account_id', ADDRESS))];
      await expect(rpc.call('dev_newBlock', { transactions })).rejects.toMatchObject({ code: 1010 });
      await rpc.call('dev_impersonate', [ADDRESS]);
      await rpc.call('dev_newBlock', { transactions });
      const byTransaction = await api.query.system.events();
      expect(eventNames({ events: byTransaction })).toContain('system.Remarked');
      expect(await rpc.call('system_accountNextIndex', [ADDRESS])).toBe(1);
      const { events } = await rpc.call('dev_dispatch', { call, origin: ADDRESS });
      expect(api.createType('AccountId', events[0].fields.sender).toHex()).toBe(await ask('account_id', ADDRESS));
    },
  );

  test('and AutoMap, an account that is given a balance is mapped until it is gone', async () => {
    const chain = await memoryChainOf(PASSET_HUB);
    const account = `0x${'5a'.repeat(32)}`;
    const errorOfCall = () => {
      const call = chain.call('Revive.call', { dest: ADDRESS, gas_limit: { ref_time: 10 ** 10, proof_size: 10 ** 5 } });
      const { error } = chain.seal({ dispatch: { call: toHex(call), origin: { type: 'Signed', account } } }).dispatched;
      return error && errorOfEncoded(chain.schema, fromHex(error)).name;
    };
    chain.seal({ balances: [[account, 100n * UNIT]] });
    expect(errorOfCall()).toBe('Revive.AccountUnmapped');

    // No public runtime has the constant, so another one that is true takes its name in the metadata.
    const [from, to] = ['AllowEVMBytecode', 'AutoMap'].map((name) =>
      toHex(new Writer().sized(Buffer.from(name)).finish()).slice(2),
    );
    const { codeHash, version, metadata } = chain.head.runtime;
    const renamed = Object.fromEntries(Object.entries(metadata).map(([key, hex]) => [key, hex.replaceAll(from, to)]));
    chain.blocks.push({ ...chain.blocks.pop(), runtime: withSchema({ codeHash, version, metadata: renamed }) });
    chain.seal({ balances: [[account, 200n * UNIT]] });
    expect(errorOfCall()).toBeUndefined();
    chain.seal({ balances: [[account, 0n]] });
    expect([...chain.head.state.trie.keys(chain.schema.map('Revive.OriginalAccount').storagePrefix)]).toEqual([]);
  });
});
