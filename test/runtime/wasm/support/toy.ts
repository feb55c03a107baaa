import { toByteString } from '../../../../src/base/bytes.ts';
import { Writer } from '../../../../src/codec/scale/writer.ts';
import { runtime } from '../host/wat.ts';

// A runtime with just enough to seal blocks: no consensus, no inherents and no metadata. An extrinsic is one of the
// operations below. Storage steers it: while `migrating` holds bytes, each block drops one and takes no transactions.

const OPERATIONS = {
  set: 1,
  panic: 2,
  loop: 3,
  recurse: 4,
  allocate: 5,
  refuse: 6,
  noRoom: 7,
  breakEnd: 8,
  panicInPool: 20,
  noTag: 21,
};

/** The length takes four bytes, as an extrinsic is padded to 2^14; the operation follows, then a key's length. */
export function toyExtrinsic(operation: keyof typeof OPERATIONS, key = '', value: Uint8Array = new Uint8Array()) {
  const body = new Writer().byte(OPERATIONS[operation]).byte(key.length).integer(value.length, 4);
  body.raw(Buffer.from(key)).raw(value);
  return new Writer().sized(body.raw(new Uint8Array(Math.max(0, 2 ** 14 - body.length))).finish()).finish();
}

const CONSTANTS = {
  header: 'header',
  migrating: 'migrating',
  broken: 'broken',
  sealer: 'sealer',
  code: ':code',
  pendingCode: ':pending_code',
  boom: 'the toy has panicked',
  empty: '\0',
  one: '\x01',
  included: '\0\0',
  stale: '\x01\0\x03',
  noRoom: '\x01\0\x06',
};

function versionOf(specName: string, specVersion: number, systemVersion: number) {
  const writer = new Writer().sized(Buffer.from(specName)).sized(Buffer.from(specName));
  writer.integer(1, 4).integer(specVersion, 4).integer(0, 4);
  // `Core` at version 5, and `TaggedTransactionQueue` at 3.
  writer.compact(2).hex('0xdf6acb689907609b').integer(5, 4).hex('0xd2bc9897eed08f15').integer(3, 4);
  return writer.integer(1, 4).byte(systemVersion).finish();
}

/**
 * Each block writes the spec version of the code that ran it, as one byte, under `sealer`. `answers` are further entry
 * points, each with its fixed answer. `atStart` gives more code for the start of a block, and may use `more` constants.
 */
export function toyRuntime({
  specName = 'toy',
  specVersion = 1,
  systemVersion = 1,
  panicsAtStart = false,
  answers = {},
  more = {},
  atStart = (_span) => '',
} = {}) {
  const given = Object.entries({ ...answers, ...more }).map(([name, bytes]) => [name, toByteString(bytes)]);
  const constants = { ...CONSTANTS, version: String.fromCharCode(specVersion), ...Object.fromEntries(given) };
  const span = {};
  let data = '';
  for (const [name, text] of Object.entries(constants)) {
    span[name] = `(i64.const ${(BigInt(text.length) << 32n) | BigInt(1024 + data.length)})`;
    data += text;
  }
  const imports = Object.entries({
    storage_set_version_1: '$set (param i64 i64)',
    storage_get_version_1: '$get (param i64) (result i64)',
    storage_exists_version_1: '$exists (param i64) (result i32)',
    storage_clear_version_1: '$clear (param i64)',
    storage_root_version_2: '$root (param i32) (result i64)',
    hashing_twox_64_version_1: '$twox64 (param i64) (result i32)',
    panic_handler_abort_on_panic_version_1: '$abort (param i64)',
  }).map(([name, signature]) => `(import "env" "ext_${name}" (func ${signature}))`);
  const entry = (name: string, body: string) =>
    `(func (export "${name}") (param $at i32) (param $length i32) (result i64) (local $value i64) ${body})`;
  const on = (operation: keyof typeof OPERATIONS, body: string, offset = 4) =>
    `(if (i32.eq (i32.load8_u offset=${offset} (local.get $at)) (i32.const ${OPERATIONS[operation]})) (then ${body}))`;
  const key = '(call $span (i32.add (local.get $at) (i32.const 10)) (i32.load8_u offset=5 (local.get $at)))';
  const value = `(call $span (i32.add (i32.add (local.get $at) (i32.const 10)) (i32.load8_u offset=5 (local.get $at)))
    (i32.load offset=6 (local.get $at)))`;
  const body = `
    (data (i32.const 1024) "${Buffer.from(data, 'latin1').toString('hex').replace(/../g, '\\$&')}")
    (func $span (param i32 i32) (result i64)
      (i64.or (i64.extend_i32_u (local.get 0)) (i64.shl (i64.extend_i32_u (local.get 1)) (i64.const 32))))
    (func $skip (param i64 i32) (result i64)
      (call $span (i32.add (i32.wrap_i64 (local.get 0)) (local.get 1))
        (i32.sub (i32.wrap_i64 (i64.shr_u (local.get 0) (i64.const 32))) (local.get 1))))
    (func $compactSize (param i32) (result i32) (i32.shl (i32.const 1) (i32.and (i32.load8_u (local.get 0)) (i32.const 3))))
    (func $read (param i64) (result i64)
      (local.set 0 (call $skip (call $get (local.get 0)) (i32.const 1)))
      (call $skip (local.get 0) (call $compactSize (i32.wrap_i64 (local.get 0)))))
    (func $recurse (call $recurse))
    ${Object.keys(answers)
      .map((name) => entry(name, span[name]))
      .join('\n')}
    ${entry('Metadata_metadata', span.empty)}
    ${entry('BlockBuilder_inherent_extrinsics', span.empty)}
    ${entry(
      'Core_initialize_block',
      `${panicsAtStart ? `(call $abort ${span.boom})` : ''}
      ${atStart(span)}
      (call $set ${span.header} (call $span (local.get $at) (local.get $length)))
      (call $set ${span.sealer} ${span.version})
      (if (call $exists ${span.pendingCode}) (then
        (call $set ${span.code} (call $read ${span.pendingCode})) (call $clear ${span.pendingCode})))
      (if (i32.eqz (call $exists ${span.migrating})) (then (return ${span.empty})))
      (local.set $value (call $skip (call $read ${span.migrating}) (i32.const 1)))
      (if (i64.eqz (i64.shr_u (local.get $value) (i64.const 32)))
        (then (call $clear ${span.migrating})) (else (call $set ${span.migrating} (local.get $value))))
      ${span.one}`,
    )}
    ${entry(
      'BlockBuilder_apply_extrinsic',
      `(call $set ${key} ${value})
      ${on('panic', `(call $abort ${span.boom})`)}
      ${on('loop', '(loop $again (br $again))')}
      ${on('recurse', '(call $recurse)')}
      ${on('allocate', '(loop $again (drop (call $malloc (i32.const 16000000))) (br $again))')}
      ${on('refuse', `(return ${span.stale})`)}
      ${on('noRoom', `(return ${span.noRoom})`)}
      ${on('breakEnd', `(call $set ${span.broken} ${span.one})`)}
      ${span.included}`,
    )}
    ${entry(
      'TaggedTransactionQueue_validate_transaction',
      // Valid for long, with no priority; it provides its operation and the first bytes of its key.
      `${on('panicInPool', `(call $abort ${span.boom})`, 5)}
      ${on('noTag', '(return (call $span (i32.const 4096) (i32.const 20)))', 5)}
      (i64.store (i32.const 2048) (i64.const 0)) (i32.store (i32.const 2056) (i32.const 0x30040000))
      (memory.copy (i32.const 2060) (i32.add (local.get $at) (i32.const 5)) (i32.const 12))
      (i64.store (i32.const 2072) (i64.const 1000)) (i32.store8 (i32.const 2080) (i32.const 1))
      (call $span (i32.const 2048) (i32.const 33))`,
    )}
    ${entry(
      'BlockBuilder_finalize_block',
      `(if (call $exists ${span.broken}) (then (call $abort ${span.boom})))
      (local.set $value (call $read ${span.header}))
      (call $clear ${span.header})
      (local.set $at (i32.add (i32.wrap_i64 (local.get $value)) (i32.const 32)))
      (memory.copy (i32.add (local.get $at) (call $compactSize (local.get $at)))
        (i32.wrap_i64 (call $root (i32.const 1))) (i32.const 32))
      (local.get $value)`,
    )}`;
  return runtime({ imports: imports.join('\n'), body, version: versionOf(specName, specVersion, systemVersion) });
}
