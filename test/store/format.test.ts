import { expect, test } from 'vitest';
import { bytesOf, hexOf } from '../../src/store/trie/node.ts';
import { trieNodeFormat } from '../../src/store/trie/record.ts';

// The fixture of format 2 is a chain of the built-in runtime, which has none of these nodes. They may never change.

const HASH = 'ab'.repeat(32);
const hash = bytesOf(`0x${HASH}`);
const sixteen = (links) => Array.from({ length: 16 }, (_, nibble) => links[nibble]);

test.each([
  ['a long value of state version 0', `03012322${HASH}ff808004`, { path: '123', value: `${hash}\xff`, form: 'inline' }],
  ['a value known by its hash', `0021${HASH}808010`, { path: '', value: hash, form: 'hashOnly' }],
  ["a child trie's root", `0021${HASH}808008ac02`, { path: '', value: hash, childTrie: { id: 300, merkle: hash } }],
  [
    'a branch with a stored child and one known by its hash',
    `0000828002070240000020${HASH}`,
    { path: '', children: sixteen({ 1: { id: 7, merkle: '\x40\0' }, 15: { id: 0, merkle: hash } }) },
  ],
])('the record of %s', (_, record, fields) => {
  const node = { children: [], ...fields };
  expect(hexOf(trieNodeFormat.encode(node))).toBe(`0x${record}`);
  expect(trieNodeFormat.decode(bytesOf(`0x${record}`))).toEqual(node);
});
