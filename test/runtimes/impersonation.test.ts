import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Writer } from '../../src/codec/writer.ts';
import { addressBytes, callOf, mockExtrinsic } from '../../src/runtime/wasm/dispatch/calls.ts';
import { MemoryChain } from '../wasm/support/memory-chain.ts';

const SENDER = '0x0a1b2c3d4e5f60718293a4b5c6d7e8f901234567';
const OTHER = '0x76543210f9e8d7c6b5a4938271605f4e3d2c1b0a';
const AMOUNT = 10n ** 19n;

test('a 20-byte account can be impersonated, though the runtime hashes the recovered key by itself', async () => {
  const chain = await MemoryChain.ofRawSpec(
    JSON.parse(readFileSync(join(process.env.ESPALIER_RUNTIMES, 'muse.json'), 'utf8')),
  );
  const { schema } = chain;
  chain.seal({ balances: [[SENDER, 100n * AMOUNT]] });
  const pay = (from, to) =>
    mockExtrinsic(
      schema,
      from,
      0,
      callOf(
        schema,
        'Balances',
        'transfer_keep_alive',
        addressBytes(schema, to),
        new Writer().compact(AMOUNT).finish(),
      ),
    );
  const refusal = expect.objectContaining({ kind: 'BadProof' });

  expect(() => chain.seal({}, [pay(SENDER, OTHER)])).toThrow(refusal);
  chain.runtime.impersonated.add(SENDER);
  chain.seal({}, [pay(SENDER, OTHER)]);
  expect(chain.stored('System.Account', OTHER).data.free).toBe(AMOUNT);
  expect(Number(chain.stored('System.Account', SENDER).nonce)).toBe(1);
  expect(() => chain.seal({}, [pay(OTHER, SENDER)])).toThrow(refusal);
});
