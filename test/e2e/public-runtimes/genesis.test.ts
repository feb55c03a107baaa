import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { parseConfig } from '../../../src/runtime/wasm/genesis-json.ts';
import { buildGenesis } from '../../../src/runtime/wasm/index.ts';
import { MemoryChain } from '../../runtime/wasm/support/memory-chain.ts';
import { memoryChainOf, publicRuntime } from './files.ts';

test("Westend's raw spec gives its true genesis hash", async () => {
  const { head } = await memoryChainOf('westend.json');
  expect(head.hash).toBe('0xe143f23803ac50e8f6f8e62695d1ce9e4e1d68aa36c1cd2cfd15340213f3423e');
});

test('a patch and the whole configuration that it comes to give the same genesis', async () => {
  const { code, source } = publicRuntime('passet-hub-spec.json');
  const genesis = await buildGenesis(code, source);
  const again = await MemoryChain.ofCode(code, { config: parseConfig(genesis.config) });
  expect(again.head.hash).toBe(new MemoryChain(genesis).head.hash);
});

test('a balance past 2^53 keeps every digit, and the metadata has the id that the patch sets', async () => {
  const { code, source } = publicRuntime('parachain-template.json');
  const [[address]] = source.patch.balances.balances;
  const patch = {
    ...source.patch,
    balances: { balances: [[address, 2n ** 100n + 1n]] },
    parachainInfo: { parachainId: 4321 },
  };
  const chain = await MemoryChain.ofCode(code, { patch });
  expect(chain.stored('Balances.TotalIssuance')).toBe(2n ** 100n + 1n);
  expect(chain.schema.constant('ParachainSystem.SelfParaId')).toBe(4321);
  expect(toHex(chain.head.state.trie.get('0x3a636f6465'))).toBe(toHex(code));
});

test.each([
  [
    { patch: { balanses: {} } },
    /^the runtime rejects this genesis: .*unknown field `balanses`, expected one of .*`balances`/,
  ],
  [{ patch: { sudo: { key: 'nobody' } } }, /^the runtime rejects this genesis: .*(Base 58|[Ll]ength)/],
  [
    { patch: { balances: { balances: [['5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY', 1]] } } },
    /^the runtime rejects this genesis: .*at least the existential deposit/,
  ],
  [{ preset: 'prod' }, /^the runtime has no genesis preset "prod"; for --preset it has .*local_testnet/],
])('%j is refused in one line', async (source, message) => {
  const error = await buildGenesis(publicRuntime('parachain-template.json').code, source).catch((error) => error);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain('\n');
});
