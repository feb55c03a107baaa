import { Trap } from './errors.ts';

// A runtime has no allocator of its own: it asks the host for every block of its heap.
//
// A request is rounded up to a power of two, from 8 bytes (order 0) to 32 MiB (order 22). A freed block goes on the
// list of its order and serves the next request of that order. If that list is empty, the block is cut from the top
// of the heap. Blocks are never split or merged, since the whole heap is forgotten when the call ends.
//
// Before each block lie two little-endian u32. In use they are its order and 1; runtimes read them, so they are part
// of the interface. In a free block they are the next free block of that order, and 0.
//
// With a heap that begins at 1000:
//
//   malloc(5)   = 1008   order 0, header at 1000; the top is now 1016
//   malloc(20)  = 1024   order 2, header at 1016; the top is now 1056
//   free(1008)           the list of order 0 is now 1008
//   malloc(8)   = 1008   from that list; the top stays

const HEADER_BYTES = 8;
const MIN_BLOCK_BYTES = 8;
const ORDERS = 23;
const MAX_BLOCK_BYTES = MIN_BLOCK_BYTES << (ORDERS - 1);
const IN_USE = 1;
const END_OF_LIST = 0;

/** The memory in which the heap lies. */
export interface HeapMemory {
  readonly words: Int32Array;
  /** Grows to at least this size, or throws `Trap`. */
  reserve(bytes: number): void;
}

export class Allocator {
  readonly #memory: HeapMemory;
  readonly #base: number;
  readonly #firstFree = new Uint32Array(ORDERS);
  #top: number;

  constructor(memory: HeapMemory, heapBase: number) {
    this.#memory = memory;
    this.#base = Math.ceil(heapBase / HEADER_BYTES) * HEADER_BYTES;
    this.#top = this.#base;
  }

  /** Where the heap ends so far. */
  get top(): number {
    return this.#top;
  }

  /** Frees everything. */
  reset(): void {
    this.#firstFree.fill(END_OF_LIST);
    this.#top = this.#base;
  }

  malloc(size: number): number {
    if (size > MAX_BLOCK_BYTES) {
      throw new Trap(`the runtime asked for ${size} bytes at once; the most is ${MAX_BLOCK_BYTES / 2 ** 20} MiB`);
    }
    const order = size <= MIN_BLOCK_BYTES ? 0 : 29 - Math.clz32(size - 1);
    let block = this.#firstFree[order] ?? END_OF_LIST;
    if (block === END_OF_LIST) {
      block = this.#top + HEADER_BYTES;
      this.#top = block + (MIN_BLOCK_BYTES << order);
      this.#memory.reserve(this.#top);
    } else {
      if (!this.#isInHeap(block)) throw new Trap('the runtime wrote to memory that it had freed');
      this.#firstFree[order] = this.#memory.words[(block >>> 2) - 2] ?? END_OF_LIST;
    }
    this.#writeHeader(block, order, IN_USE);
    return block;
  }

  free(block: number): void {
    const { words } = this.#memory;
    const isInUse = this.#isInHeap(block) && words[(block >>> 2) - 1] === IN_USE;
    const order = isInUse ? (words[(block >>> 2) - 2] ?? ORDERS) : ORDERS;
    if (order < 0 || order >= ORDERS) throw new Trap(`the runtime freed address ${block}, which is not allocated`);
    this.#writeHeader(block, this.#firstFree[order] ?? END_OF_LIST, 0);
    this.#firstFree[order] = block;
  }

  #isInHeap(block: number): boolean {
    return block >= this.#base + HEADER_BYTES && block < this.#top && block % HEADER_BYTES === 0;
  }

  #writeHeader(block: number, first: number, second: number): void {
    const { words } = this.#memory;
    words[(block >>> 2) - 2] = first;
    words[(block >>> 2) - 1] = second;
  }
}
