import { type ByteString, type Hex, hexDigits, toByteString, writeByteString } from '../../../base/bytes.ts';
import { type Memory, PAGE_BYTES } from '../../../base/webassembly.ts';
import type { HashInto } from '../../../crypto/hash.ts';
import { Allocator, type HeapMemory } from './allocator.ts';
import { Trap } from './errors.ts';
import { compact, NONE, SOME } from './scale-strings.ts';

/** How bytes cross between host and runtime: their address in the low half of an i64, their length in the high half. */
export type Span = bigint;

/** A loop copies this much sooner than Node does. */
const SHORT_BYTES = 40;

// Taking a bigint apart through shared memory allocates nothing, as shifts and masks would.
const spanWord = new BigInt64Array(1);
const spanHalves = new Uint32Array(spanWord.buffer);

function toSpan(address: number, length: number): Span {
  spanHalves[0] = address;
  spanHalves[1] = length;
  return spanWord[0] ?? 0n;
}

/** An instance's memory, as host functions read and write it. An address out of bounds is a `Trap`. */
export class RuntimeMemory implements HeapMemory {
  readonly allocator: Allocator;
  words: Int32Array;
  bytes: Buffer;
  readonly #memory: Memory;
  readonly #maxPages: number;

  constructor(memory: Memory, heapBase: number, maxPages: number) {
    this.#memory = memory;
    this.#maxPages = maxPages;
    this.words = new Int32Array(memory.buffer);
    this.bytes = Buffer.from(memory.buffer);
    this.allocator = new Allocator(this, heapBase);
  }

  reserve(size: number): void {
    if (size <= this.bytes.length) return;
    const pages = this.#memory.buffer.byteLength / PAGE_BYTES;
    const needed = Math.ceil(size / PAGE_BYTES);
    if (needed > this.#maxPages) {
      throw new Trap(
        `the runtime's heap is full: its memory may have ${this.#maxPages} pages of 64 KiB; see --default-heap-pages`,
      );
    }
    if (needed > pages) this.#memory.grow(Math.min(this.#maxPages, Math.max(needed, 2 * pages)) - pages);
    this.refresh();
  }

  /** Growing empties the views, and a runtime can grow its memory without the host. */
  refresh(): void {
    if (this.words[0] !== undefined) return;
    this.words = new Int32Array(this.#memory.buffer);
    this.bytes = Buffer.from(this.#memory.buffer);
  }

  /** A view, which the next allocation may empty. */
  at(address: number, length: number): Buffer {
    const start = address >>> 0;
    const end = this.#checked(start + length);
    return this.bytes.subarray(start, end);
  }

  /** A view, which the next allocation may empty. */
  read(span: Span): Buffer {
    const end = this.#endOf(span);
    return this.bytes.subarray(spanHalves[0], end);
  }

  readHex(span: Span): Hex {
    const end = this.#endOf(span);
    return `0x${hexDigits(this.bytes, spanHalves[0] ?? 0, end)}`;
  }

  readByteString(span: Span): ByteString {
    const end = this.#endOf(span);
    return toByteString(this.bytes, spanHalves[0], end);
  }

  /** Copies bytes to the heap, and gives their address. */
  place(value: Uint8Array): number {
    const address = this.malloc(value.length);
    this.bytes.set(value, address);
    return address;
  }

  /** Puts the hash of a span on the heap, and gives its address. */
  placeHash(span: Span, hashInto: HashInto, length: number): number {
    const address = this.malloc(length);
    const end = this.#endOf(span);
    hashInto(this.bytes, spanHalves[0] ?? 0, end, this.bytes, address, length);
    return address;
  }

  /** Copies one or two strings to the heap, end to end, and gives their span. */
  write(head: ByteString, tail: ByteString = ''): Span {
    const length = head.length + tail.length;
    const address = this.malloc(length);
    this.#copy(head, address);
    this.#copy(tail, address + head.length);
    return toSpan(address, length);
  }

  /** As an `Option<Vec<u8>>`. */
  writeOption(value: ByteString | undefined): Span {
    return value === undefined ? this.write(NONE) : this.write(SOME + compact(value.length), value);
  }

  malloc(size: number): number {
    this.refresh();
    return this.allocator.malloc(size);
  }

  free(address: number): void {
    this.refresh();
    this.allocator.free(address);
  }

  #copy(text: ByteString, address: number): void {
    const { bytes } = this;
    if (text.length > SHORT_BYTES) writeByteString(text, bytes, address);
    else for (let index = 0; index < text.length; index++) bytes[address + index] = text.charCodeAt(index);
  }

  /** In the stack, the statics and the heap. Both have the same length. */
  replaceAll(old: Uint8Array, replacement: Uint8Array): void {
    const used = this.at(0, this.allocator.top);
    for (let at = used.indexOf(old); at >= 0; at = used.indexOf(old, at + old.length)) used.set(replacement, at);
  }

  /** Leaves the span's address in `spanHalves[0]`. */
  #endOf(span: Span): number {
    spanWord[0] = span;
    return this.#checked((spanHalves[0] ?? 0) + (spanHalves[1] ?? 0));
  }

  #checked(end: number): number {
    this.refresh();
    if (end > this.bytes.length) throw new Trap('the runtime passed the host an address outside its memory');
    return end;
  }
}
