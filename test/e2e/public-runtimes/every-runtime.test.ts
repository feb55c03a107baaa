import { Keyring } from '@polkadot/api';
import { describe, expect, test } from 'vitest';
import { fromHex, toHex } from '../../../src/base/bytes.ts';
import { Schema } from '../../../src/codec/metadata/schema.ts';
import { orUndefined } from '../../../src/codec/type.ts';
import { readExtrinsic } from '../../../src/primitives/extrinsic.ts';
import { expectChangesAsForetold, undecodableParts } from '../../runtime/wasm/support/checks.ts';
import { signCall } from '../../runtime/wasm/support/sign.ts';
import { sharedDevnet } from '../../support/devnet.ts';
import { pair, signOffline } from '../../support/wallet.ts';
import { publicPath, runtimeFiles } from './files.ts';

/** Alith's, which Moonbeam's documentation prints. */
const ETHEREUM_DEV_KEY = '0x5fb92d6e98884f76de468fa3f6278f8807c48bebc13595d45af5bdc4da702133';

const DAY = 86_400_000;

describe.each(runtimeFiles())('%s', (name) => {
  const devnet = sharedDevnet(['--runtime', publicPath(name)]);
  const isEthereum = () => devnet.api.createType('AccountId').length === 20;
  const signer = () => (isEthereum() ? new Keyring({ type: 'ethereum' }).addFromUri(ETHEREUM_DEV_KEY) : pair('Alice'));
  const newcomer = (byte: string) => `0x${byte.repeat(isEthereum() ? 20 : 32)}`;
  const amount = () => devnet.api.consts.balances.existentialDeposit.toBigInt() + 7n;
  const transfer = (byte: string) => devnet.api.tx.balances.transferKeepAlive(newcomer(byte), amount());
  const freeOf = async (account) => (await devnet.api.query.system.account(account)).data.free.toBigInt();
  const now = async () => (await devnet.api.query.timestamp.now()).toNumber();
  const schema = async () => new Schema(await devnet.rpc.call('state_getMetadata'));
  /** Before version 14 the metadata has no types, so the node can decode nothing. */
  const hasTypes = async () => (await schema()).version > 0;

  /** By polkadot.js, unless the chain has transaction extensions that it cannot write. */
  async function signed(call) {
    const { api, rpc } = devnet;
    const nonce = await rpc.call('system_accountNextIndex', [signer().address]);
    const { hash: blockHash, number } = await api.rpc.chain.getHeader();
    const era = api.createType('ExtrinsicEra', { current: number.toNumber(), period: 64 });
    const usual = signOffline(api, call, signer(), { nonce, era, blockHash });
    const types = await schema();
    if (types.version === 0 || orUndefined(() => readExtrinsic(types, fromHex(usual)))?.nonce === nonce) return usual;
    const version = {
      spec_version: api.runtimeVersion.specVersion.toNumber(),
      transaction_version: api.runtimeVersion.transactionVersion.toNumber(),
    };
    return toHex(
      signCall({ schema: types, version, genesisHash: api.genesisHash.toHex() }, signer(), nonce, call.method.toU8a()),
    );
  }

  test('starts, seals blocks and takes a signed call', async () => {
    const { api, rpc } = devnet;
    if (!(await hasTypes())) {
      const account = api.createType('AccountInfo', { providers: 1, data: { free: 10n ** 18n } });
      await rpc.call('dev_setStorage', [[[api.query.system.account.key(signer().address), account.toHex()]]]);
    }
    await rpc.call('dev_newBlock', { count: 3 });
    const watch = await rpc.subscribe('author_submitAndWatchExtrinsic', [await signed(api.tx.system.remark('0x01'))]);
    expect(await watch.next((status) => status !== 'ready' && !status.inBlock)).toHaveProperty('finalized');
    expect((await api.query.system.events()).findLast(({ phase }) => phase.isApplyExtrinsic).event.method).toBe(
      'ExtrinsicSuccess',
    );
  });

  test('does not warn in every block', async () => {
    const { node, rpc } = devnet;
    const before = node.output.stdout.length;
    await rpc.call('dev_newBlock', { count: 5 });
    await rpc.call('system_health');
    const lines = node.output.stdout.slice(before).split('\n');
    expect(lines.filter((line) => /"level":[45]0/.test(line)).slice(4)).toEqual([]);
  });

  test('a dry run foretells the block that includes its extrinsic, and the fee', async () => {
    const { rpc } = devnet;
    const extrinsic = await signed(transfer('22'));
    const [dryRun, before] = [await rpc.call('dev_dryRun', { extrinsic }), await freeOf(signer().address)];
    // Some chains are launched with transfers switched off.
    expect([undefined, 'System.CallFiltered']).toContain(dryRun.error?.name);
    if (!(await hasTypes())) return expect(dryRun.fee).toBeNull();
    await expectChangesAsForetold(rpc, dryRun, () => rpc.call('dev_newBlock', { transactions: [extrinsic] }));
    expect(before - (await freeOf(signer().address))).toBe((dryRun.success ? amount() : 0n) + BigInt(dryRun.fee));
  });

  test('dispatches as root, or says why it cannot', async () => {
    const { api, rpc } = devnet;
    const call = api.tx.balances.forceTransfer(signer().address, newcomer('33'), amount()).method.toHex();
    const request = { call, origin: 'Root' };
    const hasRoute = api.tx.sudo || api.query.scheduler || api.call.dryRunApi;
    if (!hasRoute || !(await hasTypes())) {
      return expect(rpc.call('dev_dispatch', request)).rejects.toThrow(/no Sudo, Scheduler or DryRunApi|metadata/);
    }
    const dryRun = await rpc.call('dev_dryRun', request);
    expect(dryRun.events.map((event) => event.name)).toEqual(['NewAccount', 'Endowed', 'Transfer']);
    await expectChangesAsForetold(rpc, dryRun, async () => {
      expect(await rpc.call('dev_dispatch', request)).toMatchObject({ success: true, events: dryRun.events });
    });
    expect(await freeOf(newcomer('33'))).toBe(amount());
  });

  test('travels a day ahead and two back, and goes on from there', async () => {
    const start = Math.ceil((await now()) / DAY) * DAY;
    for (const time of [start + DAY, start - DAY]) {
      await devnet.rpc.call('dev_timeTravel', [time]);
      expect(await now()).toBe(time);
      await devnet.rpc.call('dev_newBlock', { count: 2 });
      expect((await now()) - time).toSatisfy((passed) => passed > 0 && passed < 300_000);
    }
  });

  test('has no entry, call or event that does not decode', async () => {
    if (await hasTypes()) expect(await undecodableParts(devnet.rpc)).toEqual([]);
    else expect((await devnet.rpc.call('ordered_v1_maps', {})).maps).toEqual([]);
  });
});
