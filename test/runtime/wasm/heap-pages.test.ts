import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { HEAP_PAGES_KEY } from '../../../src/primitives/well-known-keys.ts';
import { u64LE } from '../../../src/runtime/wasm/storage.ts';
import { fileWith } from '../../remote/fork/support.ts';
import { startNode } from '../../remote/support.ts';
import { toyRuntime } from './support/toy.ts';

/** While `large` is in the state, each block takes 3 GiB of heap, and writes from the last of it. */
const code = toyRuntime({
  more: { large: Buffer.from('large'), top: Buffer.from('top') },
  atStart: (span) => `(if (call $exists ${span.large}) (then
    ${'(drop (call $malloc (i32.const 33554432)))'.repeat(96)}
    (call $set ${span.top} (call $read ${span.large}))))`,
});
const [LARGE, TOP] = ['large', 'top'].map((key) => toHex(Buffer.from(key)));
const takeHeap = ({ call }) => call('dev_setStorage', [[[LARGE, '0x0102']]]);

test('--default-heap-pages gives the heap of a chain and of its fork, unless the state has :heappages', async () => {
  const flag = ['--default-heap-pages', '60000'];
  const node = await startNode(['--runtime', fileWith('toy.wasm', code), ...flag]);
  const [plain, fork] = await Promise.all(
    [[], flag].map((args) => startNode(['--fork', node.url, '--at', '0', ...args])),
  );
  await expect(takeHeap(plain)).rejects.toThrow(/heap is full.*--default-heap-pages/);
  await takeHeap(fork);
  expect(await fork.call('state_getStorage', [TOP])).toBe('0x0102');

  const before = await node.call('chain_getBlockHash');
  await takeHeap(node);
  await node.call('dev_setHead', [before]);
  await node.call('dev_setStorage', [[[HEAP_PAGES_KEY, toHex(u64LE(2048))]]]);
  await expect(takeHeap(node)).rejects.toThrow(/heap is full/);
});
