import { expect, test } from 'vitest';
import { expectRefusal } from '../../support/dev-chain.ts';
import { runCommand } from '../../support/node.ts';
import { until } from '../../support/rpc.ts';
import { pair, signOffline } from '../../support/wallet.ts';
import { accountEdit, accountId, expectSame, manyAccounts, proxyTo, startNode } from '../support.ts';
import { forkOf, sharedUpstream, signed, UNIT } from './support.ts';

const stranger = pair('Stranger');
const upstream = sharedUpstream(async ({ call }) => {
  await call('dev_setStorage', manyAccounts(2000));
  await call('dev_setStorage', accountEdit([[stranger.address, `${100n * UNIT}`]]));
});

const toAlice = () => upstream.api.tx.balances.transferKeepAlive(pair('Alice').address, UNIT);
const accountKey = (index) => upstream.api.query.system.account.key(accountId(index));
const onProofs = (fault) => (method) => (method === 'state_getReadProof' ? fault : undefined);

/** A fork that has all that Bob's payments read, and whose upstream then falls silent on the stranger's payment. */
async function forkThatWaits() {
  const fork = await forkOf(upstream, '--sealing', 'manual');
  const payment = await signed(upstream, fork, 'Bob', toAlice());
  const before = await fork.call('chain_getBlockHash');
  await fork.call('dev_newBlock', [{ transactions: [payment] }]);
  await fork.call('dev_setHead', [before]);
  let resume;
  const silence = new Promise((resolve) => {
    resume = resolve;
  });
  fork.proxy.rules.fault = () => silence;
  const { length } = fork.proxy.calls;
  const waiting = fork.call('author_submitExtrinsic', [signOffline(upstream.api, toAlice(), stranger, { nonce: 0 })]);
  await until(() => fork.proxy.calls.length > length, 'the fork to ask');
  return { fork, payment, waiting, resume };
}

test('local work goes on while a submission waits for a silent upstream, and the submission is not lost', async () => {
  const { fork, payment, waiting, resume } = await forkThatWaits();
  expect(await fork.call('system_accountNextIndex', [pair('Bob').address])).toBe(0);
  await fork.call('author_submitExtrinsic', [payment]);
  const hash = await fork.call('dev_newBlock');
  expect((await fork.call('chain_getBlock', [hash])).block.extrinsics).toContain(payment);
  resume();
  expect(await waiting).toMatch(/^0x/);
  expect(await fork.call('system_accountNextIndex', [stranger.address])).toBe(1);
});

test('a stop does not wait for a silent upstream, whether a submission, a block or an index does', async () => {
  const { fork, waiting } = await forkThatWaits();
  const block = fork.call('dev_setBalance', [accountId(1500), `${UNIT}`]);
  const index = fork.call('dev_createIndex', ['System.Account:data.free']);
  const outcomes = Promise.all([waiting, block, index].map((call) => call.catch((error) => error.message)));
  // This answer shows that the node has read the requests before it.
  await fork.call('system_chain');
  expect(await fork.stop()).toMatchObject({ code: 0 });
  expect(await outcomes).toEqual(Array(3).fill(expect.stringContaining('this node is stopping')));
});

test('a chainHead operation whose upstream fails is inaccessible, and passes when it is asked again', async () => {
  const fork = await forkOf(upstream);
  const follow = await fork.rpc.subscribe('chainHead_v1_follow', [true]);
  const hash = (await follow.next()).finalizedBlockHashes.at(-1);
  const operations = {
    chainHead_v1_storage: [[{ key: accountKey(900), type: 'value' }], null],
    chainHead_v1_call: ['AccountNonceApi_account_nonce', accountId(1900)],
  };
  for (const [method, params] of Object.entries(operations)) {
    const endOf = async () => {
      await fork.call(method, [follow.id, hash, ...params]);
      return (await follow.next(({ event }) => /^operation(?!StorageItems)/.test(event))).event;
    };
    fork.proxy.rules.fault = onProofs({ code: -32603, message: 'Request timeout' });
    expect(await endOf()).toBe('operationInaccessible');
    fork.proxy.rules.fault = undefined;
    expect(await endOf()).toMatch(/^operation(Storage|Call)Done$/);
  }
});

test('a fork starts past a gateway that times out, and works over HTTP', async () => {
  const failing = await proxyTo(upstream, { fault: onProofs({ code: -32603, message: 'Request timeout' }) });
  const fork = await startNode(['--fork', `${failing.url},${(await proxyTo(upstream)).httpUrl}`]);
  expect(failing.refusals).toContain(-32603);
  await expectSame(fork, upstream, 'state_getStorage', [accountKey(5)]);
});

test.each(['--fork', '--mirror'])('%s says why it needs state_getReadProof', async (flag) => {
  const { url } = await proxyTo(upstream, { fault: onProofs({ code: -32601, message: 'Method not found' }) });
  const run = await runCommand(['--tmp', '--rpc-port', '0', '--log-level', 'error', flag, url]);
  expectRefusal(run, 'state_getReadProof');
  expect(run.stderr).toContain('gets all state, in proofs');
});
