import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fromHex, toHex } from '../../../src/base/bytes.ts';
import { Reader } from '../../../src/codec/scale/reader.ts';
import { decode } from '../../../src/codec/scale/scale.ts';
import { headerType } from '../../../src/primitives/header.ts';
import { Prefixes } from '../../../src/remote/trie/prefixes.ts';
import { walkTrie } from '../../../src/remote/trie/walk.ts';
import { memoryState } from '../../../src/store/memory.ts';
import { proofsFrom } from '../../remote/trie/trie-upstream.ts';
import { changeByte } from '../../support/proxy.js';

// Proofs that real nodes made, from smoldot's tests.

function publicFile(name: string) {
  const folder = process.env.ESPALIER_RUNTIMES;
  if (!folder) throw new Error(`set ESPALIER_RUNTIMES to a folder that holds ${name}`);
  return JSON.parse(readFileSync(join(folder, name), 'utf8'));
}

function partsOf(proof) {
  const reader = new Reader(Buffer.from(proof.replace('0x', ''), 'hex'));
  return Array.from({ length: reader.length() }, () => toHex(reader.take(reader.length())));
}

const walk = (root, prefix, proof) =>
  walkTrie(
    proofsFrom(() => ({ proof })),
    { block: root, root, local: memoryState().trie, wanted: new Prefixes([prefix]) },
  );

test('the walk finds the 922 keys of a map in the proofs of a relay chain', async () => {
  const { prefix, trie_root_hash: root, proofs, expected_entries: keys } = publicFile('proof-prefix.json');
  const parts = [...new Set(proofs.flatMap(partsOf))];
  const { trie } = await walk(root, prefix, parts);
  expect([...trie.keys(prefix)]).toEqual(keys.toSorted());
  expect(keys).toHaveLength(922);

  for (const key of keys.slice(0, 5)) {
    for (const [index, used] of trie.proof([key]).entries()) {
      const changed = parts.map((part) => (part === used ? changeByte(part, 7 * index) : part));
      await expect(walk(root, prefix, changed)).rejects.toThrow(/the proof lacks the part/);
    }
  }
});

test("the walk finds the block's number in the proof for a transaction's validation", async () => {
  const { blockHeader, callProof } = publicFile('proof-validate.json');
  const header = decode(headerType, fromHex(`0x${blockHeader}`));
  const number = '0x26aa394eea5630e07c48ae0c9558cef702a5c1b19ab7a04f536c519aca4983ac';
  const { trie } = await walk(header.state_root, number, partsOf(callProof));
  expect(trie.get(number).readUInt32LE()).toBe(header.number);
});
