import { fromHex, type Hex, toHex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { decode, encode } from '../../../codec/scale/scale.ts';
import { Writer } from '../../../codec/scale/writer.ts';
import type { Value } from '../../../codec/type.ts';
import type { Overlay } from '../host/index.ts';
import { entryKey, itemKey, readBytes, u32LE, writeBytes } from '../storage.ts';

// The `MessageQueue` pallet keeps a book of pages for each origin, and the books that have work in a ring. A relay
// chain fills those books as it includes a parachain's block. We include none, so we write the same entries.

export const SERVICE_HEAD_KEY = itemKey('MessageQueue', 'ServiceHead');

/** A message's length, and whether it has run. */
export const ITEM_HEADER_LENGTH = 5;

/** `Ump(Para(id))` */
const originType = t.fixedBytes(6);
const bookType = t.struct({
  begin: t.u32,
  end: t.u32,
  pages: t.u32,
  neighbours: t.option(t.struct({ prev: originType, next: originType })),
  messages: t.u64,
  bytes: t.u64,
});
type Book = Value<typeof bookType>;

export function bookKey(origin: Uint8Array): Hex {
  return entryKey('MessageQueue', 'BookStateFor', origin);
}

export function upwardOrigin(paraId: number): Hex {
  return toHex(Buffer.concat([Uint8Array.of(0, 0), u32LE(paraId)]));
}

export function readBook(overlay: Overlay, origin: Hex): Book {
  const bytes = readBytes(overlay, bookKey(fromHex(origin)));
  return bytes ? decode(bookType, bytes) : { begin: 0, end: 0, pages: 0, neighbours: null, messages: 0n, bytes: 0n };
}

function changeBook(overlay: Overlay, origin: Hex, change: (book: Book) => void): void {
  const book = readBook(overlay, origin);
  change(book);
  writeBytes(overlay, bookKey(fromHex(origin)), encode(bookType, book));
}

/** Puts a book last in the ring, so that no other book loses its turn. */
function joinRing(overlay: Overlay, origin: Hex): void {
  const head = readBytes(overlay, SERVICE_HEAD_KEY);
  if (!head) writeBytes(overlay, SERVICE_HEAD_KEY, fromHex(origin));
  const next = head ? toHex(head) : origin;
  const prev = readBook(overlay, next).neighbours?.prev ?? origin;
  changeBook(overlay, origin, (book) => {
    book.neighbours = { prev, next };
  });
  changeBook(overlay, next, ({ neighbours }) => neighbours && Object.assign(neighbours, { prev: origin }));
  changeBook(overlay, prev, ({ neighbours }) => neighbours && Object.assign(neighbours, { next: origin }));
}

function encodePage(messages: readonly Uint8Array[]): Uint8Array {
  const items = messages.map((message) => Buffer.concat([u32LE(message.length), Uint8Array.of(0), message]));
  const heap = Buffer.concat(items);
  const size = heap.length - ITEM_HEADER_LENGTH * items.length;
  // The count and size of what is left to run, the index and place of the first such message, and the last one's place.
  const fields = [items.length, size, 0, 0, heap.length - (items.at(-1)?.length ?? 0)];
  return new Writer()
    .raw(Buffer.concat(fields.map(u32LE)))
    .sized(heap)
    .finish();
}

/** Each message must fit a page of `heapSize` bytes. */
export function enqueue(overlay: Overlay, origin: Hex, messages: readonly Uint8Array[], heapSize: number): void {
  if (messages.length === 0) return;
  const pages: Uint8Array[][] = [];
  let room = 0;
  for (const message of messages) {
    const length = ITEM_HEADER_LENGTH + message.length;
    if (length > room) {
      pages.push([]);
      room = heapSize;
    }
    pages.at(-1)?.push(message);
    room -= length;
  }
  changeBook(overlay, origin, (book) => {
    for (const page of pages)
      writeBytes(overlay, entryKey('MessageQueue', 'Pages', fromHex(origin), u32LE(book.end++)), encodePage(page));
    book.pages += pages.length;
    book.messages += BigInt(messages.length);
    book.bytes += BigInt(messages.reduce((sum, { length }) => sum + length, 0));
  });
  if (!readBook(overlay, origin).neighbours) joinRing(overlay, origin);
}
