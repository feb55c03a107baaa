import assert from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import { test } from 'vitest';
import { Writer } from '../../src/codec/scale/writer.ts';
import { QueryError } from '../../src/query/errors.ts';
import { decodeCursor } from '../../src/query/ordered/cursor.ts';
import { btreeNodeFormat } from '../../src/store/btree/node.ts';
import { StoreError } from '../../src/store/errors.ts';
import { readManifest } from '../../src/store/leveldb/manifest.ts';
import { substrateEncoding } from '../../src/store/trie/node.ts';
import { trieNodeFormat } from '../../src/store/trie/record.ts';
import { fuzz, mutate } from '../support/fuzz.ts';
import { seededRandom } from '../support/random.ts';

const random = seededRandom();
const text = (most) => Buffer.from(random.bytes(random.below(most + 1))).toString('latin1');
const id = () => 1 + random.below(2 ** random.below(47));

function trieNode() {
  const link = () => (random.chance(0.3) ? { id: id(), merkle: text(32) } : undefined);
  return {
    path: Buffer.from(text(40), 'latin1').toString('hex').slice(random.below(2)),
    value: random.chance(0.5) ? text(200) : undefined,
    children: random.chance(0.5) ? Array.from({ length: 16 }, link) : [],
  };
}

function btreeNode() {
  const slots = Array.from({ length: random.below(6) }, () => ({
    key: text(20),
    value: text(200),
    id: id(),
    count: id(),
  }));
  return { isLeaf: random.chance(0.5), slots };
}

test.each([
  ['trie', trieNodeFormat, trieNode, substrateEncoding],
  ['B+tree', btreeNodeFormat, btreeNode, () => {}],
])('%s nodes: what decodes is no larger than its record', (_tree, format, makeNode, use) =>
  fuzz({
    make: () => mutate(random, Buffer.from(format.encode(makeNode()), 'latin1')),
    parse: (record) => format.decode(record.toString('latin1')),
    typedError: StoreError,
    check(node, record) {
      use(node);
      assert.ok(format.encode(node).length <= record.length);
    },
  }),
);

test('cursors, also with a checksum that fits the damage', () =>
  fuzz({
    make() {
      const good = new Writer()
        .byte(1)
        .raw(random.bytes(48))
        .sized(random.bytes(random.below(80)))
        .finish();
      const body = mutate(random, good);
      const cursor = new Writer().raw(body).integer(crc32(body), 4).finish().toString('base64url');
      return random.chance(0.3) ? mutate(random, cursor).toString() : cursor;
    },
    parse: decodeCursor,
    typedError: QueryError,
    check: ({ block }) => assert.match(block, /^0x[0-9a-f]{64}$/),
  }));

test("the records of LevelDB's manifest", () => {
  // A comparator, a log number, a new table file with its two keys, and its deletion.
  const edits = [1, 1, 0x61, 2, 9, 7, 0, 5, 0x90, 0x01, 1, 0x61, 1, 0x7a, 6, 0, 5];
  return fuzz({
    make: () => mutate(random, edits),
    parse: (record) => readManifest([[record]]),
    typedError: StoreError,
    check: ({ tables }, record) => assert.ok(tables.size <= record.length / 6),
  });
});
