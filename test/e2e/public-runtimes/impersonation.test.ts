import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fromHex } from '../../../src/base/bytes.ts';
import { Writer } from '../../../src/codec/scale/writer.ts';
import { blake2_256 } from '../../../src/crypto/hash.ts';
import { EVENTS_KEY } from '../../../src/primitives/well-known-keys.ts';
import { callOf, mockExtrinsic } from '../../../src/runtime/wasm/dispatch/calls.ts';
import { MemoryChain } from '../../runtime/wasm/support/memory-chain.ts';
import { memoryChainOf } from './files.ts';

const SENDER = '0x0a1b2c3d4e5f60718293a4b5c6d7e8f901234567';
const OTHER = '0x76543210f9e8d7c6b5a4938271605f4e3d2c1b0a';
const BALANCE = 10n ** 21n;

test('a 20-byte account can be impersonated, though the runtime hashes the recovered key by itself', async () => {
  const chain = await MemoryChain.ofRawSpec(
    JSON.parse(readFileSync(join(process.env.ESPALIER_RUNTIMES, 'muse.json'), 'utf8')),
  );
  const { schema } = chain;
  chain.seal({ balances: [[SENDER, BALANCE]] });
  // The remark names the other account, which must not pass for the signer.
  const remark = (from, named) =>
    mockExtrinsic(
      schema,
      from,
      0,
      callOf(schema, 'System', 'remark_with_event', new Writer().sized(fromHex(named)).finish()),
    );
  const refusal = expect.objectContaining({ kind: 'BadProof' });

  expect(() => chain.seal({}, [remark(SENDER, OTHER)])).toThrow(refusal);
  chain.runtime.impersonated.add(SENDER);
  chain.seal({}, [remark(SENDER, SENDER)]);
  const senderAndHash = Buffer.concat([fromHex(SENDER), blake2_256(fromHex(SENDER))]);
  expect(chain.events).toContain('System.Remarked');
  expect(chain.head.state.trie.get(EVENTS_KEY).includes(senderAndHash)).toBe(true);
  expect(Number(chain.stored('System.Account', SENDER).nonce)).toBe(1);
  expect(() => chain.seal({}, [remark(OTHER, SENDER)])).toThrow(refusal);
});

test.each(['asset-hub-paseo-local.json', 'parachain-template.json'])(
  'on %s, a 32-byte account can be impersonated with an ECDSA signature',
  async (name) => {
    const chain = await memoryChainOf(name);
    const sender = `0x${'0a1b2c3d'.repeat(8)}`;
    chain.seal({ balances: [[sender, BALANCE]] });
    const signed = Buffer.from(mockExtrinsic(chain.schema, sender, 0, callOf(chain.schema, 'System', 'remark')));
    const end = signed.indexOf(fromHex(sender)) + 32;
    const parts = [signed.subarray(2, end), Buffer.of(2), Buffer.alloc(65, 1), signed.subarray(end + 65)];
    const extrinsic = new Writer().sized(Buffer.concat(parts)).finish();

    expect(() => chain.seal({}, [extrinsic])).toThrow(expect.objectContaining({ kind: 'BadProof' }));
    chain.runtime.impersonated.add(sender);
    chain.seal({}, [extrinsic]);
    expect(Number(chain.stored('System.Account', sender).nonce)).toBe(1);
  },
);
