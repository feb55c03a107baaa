import { keccakAsHex } from '@polkadot/util-crypto';
import { expect, test } from 'vitest';
import { readHeader } from '../../../src/remote/blocks.ts';
import { freeOf } from '../../support/dev-chain.ts';
import { runCommand } from '../../support/node.ts';
import { pair } from '../../support/wallet.ts';
import { proxyTo } from '../support.ts';
import { forkOf, sealCall, sharedUpstream, UNIT } from './support.ts';

// What a live chain has, and a development chain does not.

const [alice, bob] = [pair('Alice').address, pair('Bob').address];

const upstream = sharedUpstream(async ({ call, api }) => {
  await call('dev_setBalance', [alice, `${api.consts.balances.existentialDeposit}`]);
  await call('dev_setBalance', [bob, `${5n * UNIT}`]);
});

test('a development account that holds dust is topped up and can pay, and one with funds is left alone', async () => {
  const fork = await forkOf(upstream);
  expect(await freeOf(fork.rpc, alice)).toBe(`${1_000_000n * UNIT}`);
  await sealCall(upstream, fork, 'Alice', upstream.api.tx.balances.transfer(bob, UNIT));
  expect(await freeOf(fork.rpc, bob)).toBe(`${6n * UNIT}`);
});

test.each([
  ['a field of its own', { extension: {} }, /form of its own, with the field "extension"/],
  ['a Keccak hash', {}, /the chain uses Keccak/],
])('a chain whose header has %s is refused by that name', async (_name, fields, cause) => {
  const block = await upstream.call('chain_getBlock');
  const header = { ...block.block.header, ...fields };
  const hash = fields.extension ? `0x${'11'.repeat(32)}` : keccakAsHex(readHeader(header).encodedHeader);
  const answers = { chain_getHeader: header, chain_getBlock: { ...block, block: { ...block.block, header } } };
  const proxy = await proxyTo(upstream, {
    tamper: (method, result, params) => (params?.[0] === hash && answers[method]) || result,
  });
  const { code, stderr } = await runCommand(['--fork', proxy.url, '--at', hash, '--tmp', '--rpc-port', '0']);
  expect([code, stderr]).toEqual([1, expect.stringMatching(cause)]);
});
