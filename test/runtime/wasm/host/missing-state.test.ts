import { expect, test } from 'vitest';
import { type ByteString, fromHex, type Hex, toByteString, toHex } from '../../../../src/base/bytes.ts';
import { retrying } from '../../../../src/base/wait.ts';
import { blake2_256, blake2_256String } from '../../../../src/crypto/hash.ts';
import { Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { MissingStateError } from '../../../../src/store/missing-state.ts';
import { NO_NODES } from '../../../../src/store/nodes.ts';
import { TrieSource } from '../../../../src/store/trie/source.ts';
import { Trie } from '../../../../src/store/trie/trie.ts';
import { trieOf } from './state.ts';
import { type Step, scripted } from './wat.ts';

const keyOf = (index: number) => blake2_256(Uint8Array.of(index));
const entries = Array.from({ length: 200 }, (_, index) => [toHex(keyOf(index)), toHex(keyOf(index + 1))] as [Hex, Hex]);
const whole = trieOf(entries, { '0x01': entries });
const get = (index: number): Step => ['storage_get_version_1', 'span', keyOf(index)];
const WRITE: Step = ['storage_set_version_1', 'nothing', keyOf(250), Buffer.of(1)];

/** The same state, known by its root alone. */
function partial() {
  const fetched = new Map<ByteString, ByteString>();
  const remote = {
    get: (hash: ByteString) => fetched.get(hash),
    async fetch({ key, child }: { key: Hex; child?: Hex }) {
      for (const node of (child ? whole.childProof(child, [key]) : whole.proof([key])).map(fromHex))
        fetched.set(blake2_256String(node), toByteString(node));
    },
  };
  return new Overlay(
    new Trie(new TrieSource(NO_NODES, { remote }), { id: 0, merkle: toByteString(fromHex(whole.hash)) }),
  );
}

async function counting<T>(work: () => T) {
  let runs = 0;
  const result = await retrying(() => {
    runs++;
    return work();
  });
  return { result, runs };
}

test('one run finds all the keys that several calls lack, and leaves nothing written', async () => {
  const reads = (first: number) => Array.from({ length: 20 }, (_, index) => get(first + index));
  const code = new Host().load(scripted({ a: [WRITE, ...reads(0)], b: reads(20) }));
  const both = (overlay: Overlay) =>
    overlay.atomically(() => ['a', 'b'].map((name) => code.call(name, Buffer.of(), overlay)));
  const overlay = partial();
  expect(() => both(overlay)).toThrow(MissingStateError);
  expect(overlay.changes()).toEqual([]);
  expect(await counting(() => both(overlay))).toEqual({ result: both(new Overlay(whole)), runs: 2 });
});

test('a panic that follows a miss is not believed', async () => {
  const exists: Step = ['storage_exists_version_1', 'i32', keyOf(1)];
  const code = new Host().load(
    scripted({ run: [exists, '(if (i32.eqz (i32.load (i32.const 8))) (then unreachable))'] }),
  );
  const overlay = partial();
  expect((await counting(() => code.call('run', Buffer.of(), overlay))).runs).toBe(2);
});

test('a run that has missed state logs nothing more', async () => {
  const lines: string[] = [];
  const host = new Host({ log: { maxLevel: 5, write: (_level, _target, line) => void lines.push(line) } });
  const code = host.load(scripted({ run: [get(1), ['misc_print_utf8_version_1', 'nothing', Buffer.from('once')]] }));
  const overlay = partial();
  expect((await counting(() => code.call('run', Buffer.of(), overlay))).runs).toBe(2);
  expect(lines).toEqual(['once']);
});

test('walks, removals, appends, children and roots give what they give on the whole state', async () => {
  const steps: Step[] = [
    ['storage_next_key_version_1', 'span', keyOf(3)],
    ['storage_append_version_1', 'nothing', keyOf(4), Buffer.of(9)],
    ['storage_clear_prefix_version_2', 'span', keyOf(5).subarray(0, 1), Buffer.of(0)],
    ['default_child_storage_get_version_1', 'span', Buffer.of(1), keyOf(6)],
    ['default_child_storage_storage_kill_version_3', 'span', Buffer.of(1), fromHex('0x0109000000')],
    ['storage_root_version_2', 'span', 1],
  ];
  const code = new Host().load(scripted({ run: steps }));
  const outcome = (overlay: Overlay) => [
    code.call('run', Buffer.of(), overlay),
    overlay.changes(),
    overlay.childChanges(),
  ];
  const overlay = partial();
  expect((await counting(() => outcome(overlay))).result).toEqual(outcome(new Overlay(whole)));
});
