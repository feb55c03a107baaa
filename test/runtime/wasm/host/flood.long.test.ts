import { afterAll, expect, test } from 'vitest';
import { toHex } from '../../../../src/base/bytes.ts';
import { Schema } from '../../../../src/codec/metadata/schema.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';
import { callOf, mockExtrinsic } from '../../../../src/runtime/wasm/dispatch/calls.ts';
import { HEAP_CAP } from '../../../api/overload/support.ts';
import { spawnNode } from '../../../support/node.ts';
import { statemineSpecFile } from '../../../support/real-runtime.ts';
import { connect, httpCall } from '../../../support/rpc.ts';

// A batch is one message, so only the runtime's own queue can keep it from running in one piece.

const BATCH = 1000;

const node = await spawnNode(['--runtime', await statemineSpecFile(), '--rpc-max-batch-request-len', `${2 * BATCH}`], {
  nodeArgs: [HEAP_CAP],
});
afterAll(() => node.stop());

const schema = new Schema(await httpCall(node.httpUrl, 'state_getMetadata'));
const remark = callOf(schema, 'System', 'remark', new Writer().sized(Buffer.alloc(500)).finish());
const forged = (index: number) => mockExtrinsic(schema, toHex(Buffer.alloc(32, 1)), index, remark);
const genesis = await httpCall(node.httpUrl, 'chain_getBlockHash', [0]);

async function batch(requests: [string, unknown[]][]) {
  const body = JSON.stringify(requests.map(([method, params], id) => ({ jsonrpc: '2.0', id, method, params })));
  const response = await fetch(node.httpUrl, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  return response.json();
}

/** How many calls are in flight, as each read during the flood saw it. */
async function inFlightDuring(flood: Promise<unknown>) {
  const seen = new Set<number>();
  let isOver = false;
  void flood.finally(() => {
    isOver = true;
  });
  while (!isOver) {
    const metrics = await (await fetch(`${node.httpUrl}/metrics`)).text();
    seen.add(Number(/^\w*in_flight\S* (\d+)/m.exec(metrics)[1]));
    expect(await httpCall(node.httpUrl, 'chain_getBlockHash', [0])).toBe(genesis);
  }
  return [...seen].filter((count) => count > 0);
}

const validation = (index: number): [string, unknown[]] => [
  'state_call',
  ['TaggedTransactionQueue_validate_transaction', toHex(new Writer().byte(2).raw(forged(index)).hex(genesis).finish())],
];

test('reads are answered in the middle of a flood of state_call', async () => {
  const flood = batch(Array.from({ length: BATCH }, (_, index) => validation(index)));
  expect(await inFlightDuring(flood)).not.toEqual([]);
  expect(new Set((await flood).map(({ result }) => result))).toEqual(new Set(['0x010004']));
});

test('reads are answered in the middle of a flood of forged transactions', async () => {
  const flood = batch(Array.from({ length: BATCH }, (_, index) => ['author_submitExtrinsic', [toHex(forged(index))]]));
  expect(await inFlightDuring(flood)).not.toEqual([]);
  expect(new Set((await flood).map(({ error }) => error.code))).toEqual(new Set([1010]));
});

test('calls past the limit are refused as busy, and the node goes on', async () => {
  const client = await connect(node.url);
  const results = await Promise.allSettled(
    Array.from({ length: 6 * BATCH }, (_, index) => client.call(...validation(index))),
  );
  const refusals = results.flatMap(({ reason }) => reason?.message ?? []);
  expect(new Set(refusals)).toEqual(new Set([expect.stringMatching(/1024 calls wait for the runtime/)]));
  expect(await client.call(...validation(0))).toBe('0x010004');
  await client.close();
});
