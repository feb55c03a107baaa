import { expect, test } from 'vitest';
import { Allocator } from '../../../../src/runtime/wasm/host/allocator.ts';
import { seededRandom } from '../../../support/random.ts';

function heap(base: number) {
  const view = new DataView(new ArrayBuffer(2 ** 24));
  return { view, allocator: new Allocator({ words: new Int32Array(view.buffer), reserve() {} }, base) };
}

test("the file's example holds", () => {
  const { allocator } = heap(1000);
  expect([allocator.malloc(5), allocator.malloc(20)]).toEqual([1008, 1024]);
  allocator.free(1008);
  expect([allocator.malloc(8), allocator.malloc(0)]).toEqual([1008, 1064]);
});

test('blocks in use are aligned, never overlap, and have their order and 1 before them', () => {
  const random = seededRandom();
  const { view, allocator } = heap(1001);
  const live: { block: number; size: number }[] = [];
  for (let step = 0; step < 5000; step++) {
    const size = random.below(2 ** random.below(14) + 2);
    if (random.chance(0.55) || live.length === 0) live.push({ block: allocator.malloc(size), size });
    else allocator.free(live.splice(random.below(live.length), 1)[0].block);
  }
  let end = 1001;
  for (const { block, size } of live.sort((left, right) => left.block - right.block)) {
    const order = Math.max(0, Math.ceil(Math.log2(size)) - 3);
    expect([block % 8, view.getUint32(block - 8, true), view.getUint32(block - 4, true)]).toEqual([0, order, 1]);
    expect(block - 8).toBeGreaterThanOrEqual(end);
    end = block + size;
  }
});
