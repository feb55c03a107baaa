import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { fromHex, type Hex, toHex } from '../../../src/base/bytes.ts';
import { Reader } from '../../../src/codec/scale/reader.ts';
import { decode, encode } from '../../../src/codec/scale/scale.ts';
import { Writer } from '../../../src/codec/scale/writer.ts';
import { blake2_256 } from '../../../src/crypto/hash.ts';
import { headerType } from '../../../src/primitives/header.ts';
import { stateVersionOf } from '../../../src/primitives/version.ts';
import { Host, Overlay } from '../../../src/runtime/wasm/host/index.ts';
import { withChanges } from '../../../src/store/memory.ts';
import type { Trie } from '../../../src/store/trie/trie.ts';
import { trieOf } from '../../runtime/wasm/host/state.ts';

// Blocks that real nodes made. The runtime checks the roots that the host gives it; the changes are then applied to
// the trie and checked once more.

const CODE_KEY = '0x3a636f6465';
const host = new Host();

function publicFile(name: string) {
  const folder = process.env.ESPALIER_RUNTIMES;
  if (!folder) throw new Error(`set ESPALIER_RUNTIMES to a folder that holds ${name}`);
  return readFileSync(join(folder, name), 'utf8');
}

function execute(code: ReturnType<Host['load']>, trie: Trie, sealed: Uint8Array, body: Uint8Array[]) {
  const header = decode(headerType, sealed);
  const logs = header.digest.logs.filter(({ type }) => type !== 'Seal');
  const input = new Writer().raw(encode(headerType, { ...header, digest: { logs } })).compact(body.length);
  for (const extrinsic of body) input.raw(extrinsic);
  const overlay = new Overlay(trie);
  code.call('Core_execute_block', input.finish(), overlay);
  const block = { changes: overlay.changes(), childChanges: overlay.childChanges() };
  const after = withChanges({ trie }, { ...block, stateVersion: stateVersionOf(code.version) }).trie;
  expect(after.hash).toBe(header.state_root);
  return { after, header, ...block };
}

/** The values of one field of a protobuf message whose fields are all bytes or numbers. */
function fieldOf(message: Uint8Array, wanted: number) {
  const reader = new Reader(message);
  const varint = (): number => {
    const byte = reader.byte();
    return byte < 128 ? byte : byte - 128 + 128 * varint();
  };
  const values: Buffer[] = [];
  while (reader.remaining > 0) {
    const [tag, length] = [varint(), varint()];
    const value = (tag & 7) === 2 && reader.take(length);
    if (value && tag >> 3 === wanted) values.push(value);
  }
  return values;
}

test("Westend's first 256 blocks execute to their state roots", () => {
  const { top } = JSON.parse(publicFile('westend.json')).genesis.raw;
  const responses = parse(publicFile('westend_blocks.yaml'), { schema: 'failsafe' });
  const blocks = [responses.blocks_1_to_128, responses.blocks_129_to_256].flatMap((hex) => fieldOf(fromHex(hex), 1));
  const numberOf = (block: Uint8Array) => decode(headerType, fieldOf(block, 2)[0]).number;
  blocks.sort((left, right) => numberOf(left) - numberOf(right));
  const code = host.load(fromHex(top[CODE_KEY]));
  let trie = trieOf(Object.entries(top) as [Hex, Hex][], {}, 0);
  let parentHash = '0xe143f23803ac50e8f6f8e62695d1ce9e4e1d68aa36c1cd2cfd15340213f3423e';
  expect(blocks).toHaveLength(256);
  for (const block of blocks) {
    const [sealed] = fieldOf(block, 2);
    const { after, header } = execute(code, trie, sealed, fieldOf(block, 3));
    expect(header.parent_hash).toBe(parentHash);
    [trie, parentHash] = [after, toHex(blake2_256(sealed))];
  }
});

const CHILD_TRIE_BLOCKS = ['create-one', 'create-multiple', 'destroy', 'read-basic'];

test.each(CHILD_TRIE_BLOCKS)("smoldot's block child-trie-%s executes to its state root", (name) => {
  const { block, parentStorage } = JSON.parse(publicFile(`child-trie-${name}.json`));
  const { mainTrie, childTries } = parentStorage as { mainTrie: object; childTries: object };
  const code = host.load(fromHex(mainTrie[CODE_KEY]));
  const children = Object.fromEntries(Object.entries(childTries).map(([id, child]) => [id, Object.entries(child)]));
  const trie = trieOf(Object.entries(mainTrie) as [Hex, Hex][], children, stateVersionOf(code.version));
  const { childChanges } = execute(code, trie, fromHex(block.header), block.body.map(fromHex));
  expect(childChanges).not.toEqual([]);
});
