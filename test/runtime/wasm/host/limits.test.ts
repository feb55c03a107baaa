import { describe, expect, test } from 'vitest';
import { toHex } from '../../../../src/base/bytes.ts';
import { RuntimeCallError } from '../../../../src/primitives/errors.ts';
import { Host, Overlay } from '../../../../src/runtime/wasm/host/index.ts';
import { trieOf } from './state.ts';
import { answersIn, runtime, type Step, scripted } from './wat.ts';

const text = (value: string) => Buffer.from(value);
const NO_INPUT = Buffer.of();
const WRITE: Step = ['storage_set_version_1', 'nothing', text('key'), text('value')];
const PANIC = 'panicked at pallets/x/src/lib.rs:7:1:\nit is Größer';

const FAILURES: [string, Step[], string | RegExp][] = [
  ['a logged panic', [['logging_log_version_1', 'nothing', 0, text('runtime'), text(PANIC)], 'unreachable'], PANIC],
  ['an abort', [['panic_handler_abort_on_panic_version_1', 'nothing', text(PANIC)]], PANIC],
  ['a bare trap', ['unreachable'], 'the runtime trapped: unreachable'],
  ['a read out of bounds', ['(drop (i32.load (i32.const -8)))'], /trapped: memory access out of bounds/],
  ['a full heap', ['(loop (drop (call $malloc (i32.const 1000000))) (br 0))'], /heap is full/],
  ['too large a block', ['(drop (call $malloc (i32.const 33554433)))'], /the most is 32 MiB/],
  ['a negative size', ['(drop (call $malloc (i32.const -1)))'], /the most is 32 MiB/],
  ['a double free', ['(call $free (local.get 0)) (call $free (local.get 0))'], /not allocated/],
  ['a wild free', ['(call $free (i32.const -16))'], /not allocated/],
  ['a span outside memory', ['(call $storage_set_version_1 (i64.const -1) (i64.const 0))'], /outside its memory/],
  ['a host function that we lack', [['offchain_timestamp_version_1', 'i64']], /ext_offchain_timestamp_version_1/],
  [
    "closing the host's transaction",
    [['storage_commit_transaction_version_1', 'nothing']],
    /no open storage transaction/,
  ],
  ['an unknown state version', [['storage_root_version_2', 'span', 2]], /state version 2/],
  ['an endless loop', ['(loop (br 0))'], /time limit of 200 ms/],
  ['an endless loop that writes', ['(loop', WRITE, '(br 0))'], /time limit of 200 ms/],
];

describe('a failed call gives its cause, writes nothing and leaves the runtime usable', () => {
  const host = new Host({ timeLimitMs: 60_000 });
  test.each(FAILURES)('%s', (name, steps, message) => {
    const code = host.load(scripted({ fail: [WRITE, ...steps], write: [WRITE] }));
    const overlay = new Overlay();
    const fail = () => code.call('fail', NO_INPUT, overlay, name.includes('endless') ? { timeLimitMs: 200 } : {});
    expect(fail).toThrow(RuntimeCallError);
    expect(fail).toThrow(message);
    expect(overlay.changes()).toEqual([]);
    code.call('write', NO_INPUT, overlay);
    expect(overlay.changes()).toEqual([{ key: toHex(text('key')), value: 'value' }]);
  });
});

test('endless recursion is a stack overflow, and the next call finds the stack pointer as it was loaded', () => {
  const code = new Host().load(
    runtime({
      body: `(global $stack (mut i32) (i32.const 5))
        (func $deep (export "deep") (param i32 i32) (result i64)
          (global.set $stack (i32.const 0)) (i64.add (call $deep (local.get 0) (local.get 1)) (i64.const 1)))
        (func (export "stack") (param i32 i32) (result i64)
          (i32.store8 (i32.const 2000) (global.get $stack)) (i64.const 0x1000007d0))`,
    }),
  );
  expect(() => code.call('deep', NO_INPUT, new Overlay())).toThrow(
    new RuntimeCallError('the runtime overflowed its stack'),
  );
  expect([...code.call('stack', NO_INPUT, new Overlay())]).toEqual([5]);
});

test('each call finds the statics as they were loaded, those that start as zero too', () => {
  const bump = (at: number) => `(i32.store8 (i32.const ${at}) (i32.add (i32.load8_u (i32.const ${at})) (i32.const 1)))`;
  const code = new Host().load(
    runtime({
      body: `(data (i32.const 2000) "\\05")
        (func (export "count") (param i32 i32) (result i64) ${bump(2000)} ${bump(2001)} (i64.const 0x2000007d0))`,
    }),
  );
  for (let round = 0; round < 3; round++) expect([...code.call('count', NO_INPUT, new Overlay())]).toEqual([6, 1]);
});

test('an unknown entry point is named', () => {
  const code = new Host().load(runtime({}));
  expect(() => code.call('__heap_base', NO_INPUT, new Overlay())).toThrow('Exported method __heap_base is not found');
});

test(':heappages bounds the heap', () => {
  const code = new Host().load(scripted({ run: ['(drop (call $malloc (i32.const 1000000)))'] }));
  const withPages = (pages: string) => new Overlay(trieOf([[toHex(text(':heappages')), `0x${pages}00000000000000`]]));
  const [small, large] = [withPages('10'), withPages('20')];
  code.call('run', NO_INPUT, large);
  expect(() => code.call('run', NO_INPUT, small)).toThrow(/heap is full/);
});

test('the host follows a runtime that grows its memory by itself', () => {
  const hash: Step = ['hashing_twox_64_version_1', 8, text('abc')];
  const code = new Host().load(scripted({ run: [hash, '(drop (memory.grow (i32.const 3)))', hash] }));
  expect(answersIn(code.call('run', NO_INPUT, new Overlay()))).toEqual(['0x990977adf52cbc44', '0x990977adf52cbc44']);
});

test("a runtime's log lines arrive with their level, and a panic's only as a debug line", () => {
  const lines: string[][] = [];
  const host = new Host({ log: { maxLevel: 4, write: (...line) => void lines.push(line) } });
  const steps: Step[] = [
    ['logging_max_level_version_1', 'i32'],
    ['logging_log_version_1', 'nothing', 0, text('xcm'), text('bad')],
    ['logging_log_version_1', 'nothing', 2, text('pallet'), text('größer')],
    ['logging_log_version_1', 'nothing', 0, text('runtime'), text(PANIC)],
    ['misc_print_hex_version_1', 'nothing', Buffer.of(1, 255)],
  ];
  expect(answersIn(host.load(scripted({ run: steps })).call('run', NO_INPUT, new Overlay()))).toEqual(['0x04000000']);
  expect(lines).toEqual([
    ['error', 'xcm', 'bad'],
    ['info', 'pallet', 'größer'],
    ['debug', 'runtime', PANIC],
    ['debug', 'runtime', '01ff'],
  ]);
});
