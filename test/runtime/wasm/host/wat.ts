import createWabt from 'wabt';
import { type Hex, toHex } from '../../../../src/base/bytes.ts';
import { Reader } from '../../../../src/codec/scale/reader.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';

// Small runtimes for the host's tests, assembled from text.

const wabt = await createWabt();

const escaped = (bytes: Uint8Array) => toHex(bytes).slice(2).replace(/../g, '\\$&');
const span = (address: number, length: number) => `(i64.const ${(BigInt(length) << 32n) | BigInt(address)})`;

const VERSION_ADDRESS = 16;
const DATA_ADDRESS = 1024;

export function versionBytes(name = 'tiny', coreVersion = 4) {
  const writer = new Writer().sized(Buffer.from(name)).sized(Buffer.from(name));
  writer.integer(1, 4).integer(7, 4).integer(0, 4).compact(1).hex('0xdf6acb689907609b').integer(coreVersion, 4);
  if (coreVersion >= 3) writer.integer(3, 4);
  if (coreVersion >= 4) writer.byte(1);
  return writer.finish();
}

export function assemble(text: string) {
  const module = wabt.parseWat('test.wat', text);
  const { buffer } = module.toBinary({});
  module.destroy();
  return Buffer.from(buffer);
}

/** A runtime with `Core_version`, `$malloc` and `$free`. Addresses from 1,024 up to `heapBase` are the caller's. */
export function runtime({ imports = '', body = '', heapBase = 65_536, version = versionBytes() }) {
  return assemble(`(module
    (import "env" "memory" (memory ${Math.ceil(heapBase / 65_536)}))
    (import "env" "ext_allocator_malloc_version_1" (func $malloc (param i32) (result i32)))
    (import "env" "ext_allocator_free_version_1" (func $free (param i32)))
    ${imports}
    (global (export "__heap_base") i32 (i32.const ${heapBase}))
    (data (i32.const ${VERSION_ADDRESS}) "${escaped(version)}")
    (func (export "Core_version") (param i32 i32) (result i64) ${span(VERSION_ADDRESS, version.length)})
    ${body})`);
}

/** A number is an i32, bytes are passed as a span, and `at` by their address alone. `room` is given back afterwards. */
type Argument = number | Uint8Array | { at: Uint8Array } | { room: number };

/** A host function's name without `ext_`, and what it returns: a number is that many bytes at an address. */
export type Step = [name: string, returns: 'nothing' | 'i32' | 'i64' | 'span' | number, ...Argument[]] | string;

/**
 * A runtime whose entry points call host functions in turn, and return all that those answered. A step that is a
 * string is WebAssembly text.
 */
export function scripted(entries: Record<string, Step[]>) {
  const imports = new Map<string, string>();
  const data: Uint8Array[] = [];
  let top = DATA_ADDRESS;
  const place = (bytes: Uint8Array) => {
    data.push(bytes);
    top += bytes.length;
    return top - bytes.length;
  };
  const compile = (step: Step) => {
    if (typeof step === 'string') return step;
    const [name, returns, ...parameters] = step;
    let afterwards = '';
    const operands = parameters.map((parameter) => {
      if (typeof parameter === 'number') return `(i32.const ${parameter})`;
      if (parameter instanceof Uint8Array) return span(place(parameter), parameter.length);
      if ('at' in parameter) return `(i32.const ${place(parameter.at)})`;
      const room = span(place(Buffer.alloc(parameter.room, 0xee)), parameter.room);
      afterwards = `(call $span ${room})`;
      return room;
    });
    const result = returns === 'nothing' ? '' : returns === 'span' || returns === 'i64' ? 'i64' : 'i32';
    const type = `(param ${operands.map((operand) => operand.slice(1, 4)).join(' ')}) (result ${result})`;
    imports.set(name, `(import "env" "ext_${name}" (func $${name} ${type}))`);
    const call = `(call $${name} ${operands.join(' ')})`;
    if (typeof returns === 'number') return `(call $bytes ${call} (i32.const ${returns}))`;
    return returns === 'nothing' ? call : `(call $${returns} ${call}) ${afterwards}`;
  };
  const functions = Object.entries(entries).map(
    ([name, steps]) => `(func (export "${name}") (param i32 i32) (result i64)
      (call $start) ${steps.map(compile).join('\n')} (call $finish))`,
  );
  const body = `
    (data (i32.const ${DATA_ADDRESS}) "${escaped(Buffer.concat(data))}")
    (global $first (mut i32) (i32.const 0))
    (global $next (mut i32) (i32.const 0))
    (func $start (global.set $first (call $malloc (i32.const 262144))) (global.set $next (global.get $first)))
    (func $bytes (param $from i32) (param $length i32)
      (i32.store (global.get $next) (local.get $length))
      (memory.copy (i32.add (global.get $next) (i32.const 4)) (local.get $from) (local.get $length))
      (global.set $next (i32.add (global.get $next) (i32.add (local.get $length) (i32.const 4)))))
    (func $span (param i64)
      (call $bytes (i32.wrap_i64 (local.get 0)) (i32.wrap_i64 (i64.shr_u (local.get 0) (i64.const 32)))))
    (func $i32 (param i32) (i32.store (i32.const 8) (local.get 0)) (call $bytes (i32.const 8) (i32.const 4)))
    (func $i64 (param i64) (i64.store (i32.const 8) (local.get 0)) (call $bytes (i32.const 8) (i32.const 8)))
    (func $finish (result i64) (i64.or (i64.extend_i32_u (global.get $first))
      (i64.shl (i64.extend_i32_u (i32.sub (global.get $next) (global.get $first))) (i64.const 32))))
    ${functions.join('\n')}`;
  return runtime({ imports: [...imports.values()].join('\n'), body, heapBase: top + 8 });
}

/** The answers in what a scripted entry point returned. */
export function answersIn(output: Uint8Array) {
  const answers: Hex[] = [];
  for (const reader = new Reader(output); reader.remaining > 0; ) answers.push(reader.hex(reader.unsigned(4)));
  return answers;
}
