import { crc32 } from 'node:zlib';
import { type ByteString, fromByteString, type Hex, toByteString, toHex } from '../../base/bytes.ts';
import type { Block } from '../../chain/block.ts';
import type { Chain } from '../../chain/chain.ts';
import { BlockRevertedError } from '../../chain/errors.ts';
import { t } from '../../codec/describe.ts';
import { decode, encode } from '../../codec/scale/scale.ts';
import { Writer } from '../../codec/scale/writer.ts';
import { orUndefined, type Value } from '../../codec/type.ts';
import { blake2_128 } from '../../crypto/hash.ts';
import { QueryError } from '../errors.ts';

// A cursor holds all that the next page needs and nothing of the node that made it, so it outlives a restart and works
// on any node of the chain.

const cursorType = t.struct({ version: t.u8, query: t.fixedBytes(16), block: t.hash, last: t.bytes() });
const VERSION = 1;
const CHECKSUM_LENGTH = 4;

export type BlockRef = number | Hex;

function digestOf(query: readonly unknown[]): Hex {
  return toHex(blake2_128(Buffer.from(JSON.stringify(query))));
}

export function decodeCursor(text: string): Value<typeof cursorType> {
  const bytes = Buffer.from(text, 'base64url');
  const body = bytes.subarray(0, -CHECKSUM_LENGTH);
  const isIntact =
    body.length > 0 && bytes.toString('base64url') === text && crc32(body) === bytes.readUInt32LE(body.length);
  const cursor = isIntact ? orUndefined(() => decode(cursorType, body)) : undefined;
  if (cursor?.version !== VERSION) throw new QueryError('cursor: it is damaged; send it exactly as it was given');
  return cursor;
}

/** The block that a paged query reads, and where its last page ended. */
export class Paging {
  readonly block: Block;
  readonly #cursor: Value<typeof cursorType> | undefined;
  #query: Hex = '0x';

  constructor(chain: Chain, at: BlockRef | undefined, cursor: string | undefined) {
    this.#cursor = cursor === undefined ? undefined : decodeCursor(cursor);
    const pinned = this.#cursor?.block;
    // Only a reader that names a retracted block by its hash goes on reading it.
    this.block = pinned ? (at === pinned && chain.lookUp(pinned)) || chain.requireNotReverted(pinned) : chain.block(at);
    if (at !== undefined && at !== this.block.number && at !== this.block.hash) {
      throw new QueryError(`cursor: it is from a query at block ${this.block.number}, and this one asks for ${at}`);
    }
  }

  /** Binds the pages to a query, given as all that decides its rows and their order. Gives the last key so far. */
  resume(...query: readonly unknown[]): ByteString | undefined {
    const { hash, edit } = this.block;
    this.#query = digestOf(edit ? [...query, edit.revision] : query);
    if (this.#cursor && this.#cursor.query !== this.#query) {
      if (edit)
        throw new BlockRevertedError(
          hash,
          'was edited after the cursor was given, or the cursor is from another query',
        );
      throw new QueryError('cursor: it is from another query; send it beside the parameters of its first page');
    }
    return this.#cursor && toByteString(this.#cursor.last);
  }

  cursorAfter(last: ByteString | undefined): string | null {
    if (last === undefined) return null;
    const body = encode(cursorType, {
      version: VERSION,
      query: this.#query,
      block: this.block.hash,
      last: fromByteString(last),
    });
    return new Writer().raw(body).integer(crc32(body), CHECKSUM_LENGTH).finish().toString('base64url');
  }
}
