import { run_task } from '@acala-network/chopsticks-executor';
import { sr25519_keypair_from_seed } from '@polkadot-labs/schnorrkel-wasm';
import { expect, test } from 'vitest';
import { fromByteString, fromHex, type Hex, toHex } from '../../../../src/base/bytes.ts';
import { encode } from '../../../../src/codec/scale/scale.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';
import { headerType, ZERO_HASH } from '../../../../src/primitives/header.ts';
import { addressBytes, callOf, mockExtrinsic } from '../../../../src/runtime/wasm/dispatch/calls.ts';
import { Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { statemineSpec } from '../../../support/real-runtime.ts';
import { MemoryChain } from '../support/memory-chain.ts';

// smoldot's executor is a second host, written by others. Both run one block of statemine 900, a call at a time.

const CODE_KEY = '0x3a636f6465';
const [ALICE, BOB] = [1, 2].map((seed) => toHex(sr25519_keypair_from_seed(Buffer.alloc(32, seed)).subarray(64)));

async function onSmoldot(state: Map<Hex, Hex>, entry: string, input: Uint8Array) {
  const task = {
    id: 0,
    wasm: state.get(CODE_KEY),
    calls: [[entry, [toHex(input)]]],
    mockSignatureHost: 2,
    allowUnresolvedImports: false,
    runtimeLogLevel: 0,
    storageProofSize: 0,
  };
  const { Call, Error: failure } = await run_task(task, {
    getStorage: async (key) => state.get(key),
    getNextKey: async (prefix, after) => [...state.keys()].sort().find((key) => key > after && key.startsWith(prefix)),
  });
  if (!Call) throw new Error(failure);
  return {
    result: Call.result,
    changes: new Map<Hex, Hex | undefined>(Call.storageDiff.map(([key, value]) => [key, value ?? undefined])),
  };
}

test("each call's answer and storage changes equal those of smoldot's executor", async () => {
  const chain = await MemoryChain.ofRawSpec(await statemineSpec());
  const { schema } = chain;
  chain.seal({ balances: [[ALICE, 10n ** 18n]] });
  const parent = chain.head;
  const { header, extrinsics: inherents } = chain.start().finish();

  const compact = (value: bigint) => new Writer().compact(value).finish();
  const [alice, bob, asset] = [addressBytes(schema, ALICE), addressBytes(schema, BOB), compact(7n)];
  const pay = (amount: bigint) => callOf(schema, 'Balances', 'transfer', bob, compact(amount));
  const calls = [
    pay(10n ** 13n),
    // Its second call fails, so a storage transaction is rolled back.
    callOf(schema, 'Utility', 'batch_all', Buffer.concat([compact(2n), pay(10n ** 12n), pay(10n ** 20n)])),
    callOf(schema, 'Assets', 'create', asset, alice, new Writer().integer(1n, 16).finish()),
    callOf(schema, 'Assets', 'mint', asset, bob, compact(100n)),
    // It walks the asset's accounts, and removes them.
    callOf(schema, 'Assets', 'destroy', asset, Buffer.concat([compact(9n), compact(9n), compact(9n)])),
  ];
  const extrinsics = [...inherents, ...calls.map((call, nonce) => mockExtrinsic(schema, ALICE, nonce, call))];
  const logs = header.digest.logs.filter(({ type }) => type === 'PreRuntime');
  const start = { ...header, state_root: ZERO_HASH, extrinsics_root: ZERO_HASH, digest: { logs } };
  const steps: [string, Uint8Array][] = [
    ['Core_initialize_block', encode(headerType, start)],
    ...extrinsics.map((extrinsic): [string, Uint8Array] => ['BlockBuilder_apply_extrinsic', extrinsic]),
    ['BlockBuilder_finalize_block', Buffer.of()],
  ];

  const asHex = (value: string | undefined) => (value === undefined ? value : toHex(fromByteString(value)));
  const state = new Map(Array.from(parent.state.trie.entries('0x'), ([key, value]) => [key, asHex(value)]));
  const code = new Host().load(fromHex(state.get(CODE_KEY)));
  const overlay = new Overlay(parent.state.trie);
  const results: Hex[] = [];
  for (const [entry, input] of steps) {
    overlay.begin();
    const result = toHex(code.call(entry, input, overlay, { signatures: 'any' }));
    const changes = new Map(overlay.changesInTransaction().map(({ key, value }) => [key, asHex(value)]));
    overlay.commit();
    const theirs = await onSmoldot(state, entry, input);
    expect(changes, entry).toEqual(theirs.changes);
    // That executor computes no state root, so its header differs.
    if (entry !== 'BlockBuilder_finalize_block') expect(result, entry).toBe(theirs.result);
    for (const [key, value] of changes) value === undefined ? state.delete(key) : state.set(key, value);
    results.push(result);
  }
  expect(results.slice(-6, -1).map((result) => result.slice(0, 6))).toEqual([
    '0x0000',
    '0x0001',
    '0x0000',
    '0x0000',
    '0x0000',
  ]);
});
