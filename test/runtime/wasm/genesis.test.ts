import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toHex } from '../../../src/base/bytes.ts';
import { Writer } from '../../../src/codec/scale/writer.ts';
import { CODE_KEY } from '../../../src/primitives/well-known-keys.ts';
import { mergePatch, parseConfig, printConfig } from '../../../src/runtime/wasm/genesis-json.ts';
import { buildGenesis } from '../../../src/runtime/wasm/index.ts';
import { runtime } from './host/wat.ts';

const DEFAULTS = '{"balances":{"total":340282366920938463463374607431768211455,"list":[1]},"sudo":{"key":null}}';
const PRESET = '{"sudo":{"key":"alice"}}';

/** A runtime whose genesis is the text that it was given, under the key `k`. It has the presets named. */
function builder({ presets = ['development'], refusal = '' } = {}) {
  const text = (value: string) => new Writer().sized(Buffer.from(value)).finish();
  const answers = {
    key: Buffer.from('k'),
    nothing: Buffer.of(0),
    defaults: Buffer.of(1, ...text(DEFAULTS)),
    preset: presets.length > 0 ? Buffer.of(1, ...text(PRESET)) : Buffer.of(0),
    names: Buffer.concat([Buffer.of(presets.length << 2), ...presets.map(text)]),
    outcome: refusal ? Buffer.of(1, ...text(refusal)) : Buffer.of(0),
  };
  const span = {};
  const data = Object.entries(answers).map(([name, bytes], index) => {
    span[name] = `(i64.const ${(BigInt(bytes.length) << 32n) | BigInt(1024 * (index + 1))})`;
    return `(data (i32.const ${1024 * (index + 1)}) "${bytes.toString('hex').replace(/../g, '\\$&')}")`;
  });
  const input = '(i64.or (i64.extend_i32_u (local.get 0)) (i64.shl (i64.extend_i32_u (local.get 1)) (i64.const 32)))';
  const entries = Object.entries({
    Metadata_metadata: span.nothing,
    GenesisBuilder_preset_names: span.names,
    // A name is known if it is as long as the first preset's.
    GenesisBuilder_get_preset: `(if (i32.eq (local.get 1) (i32.const 1)) (then (return ${span.defaults})))
      (select ${span.preset} ${span.nothing} (i32.eq (local.get 1) (i32.const ${2 + (presets[0]?.length ?? 0)})))`,
    GenesisBuilder_build_state: `(call $set ${span.key} ${input}) ${span.outcome}`,
  }).map(([name, body]) => `(func (export "${name}") (param i32 i32) (result i64) ${body})`);
  const imports = '(import "env" "ext_storage_set_version_1" (func $set (param i64 i64)))';
  return runtime({ imports, body: [...data, ...entries].join('\n') });
}

test.each([
  ['the development preset', {}, {}, DEFAULTS.replace('null', '"alice"')],
  ['else local_testnet', { presets: ['local_testnet'] }, {}, DEFAULTS.replace('null', '"alice"')],
  ['the defaults if it has no presets', { presets: [] }, {}, DEFAULTS],
  ['a preset by name', { presets: ['live'] }, { preset: 'live' }, DEFAULTS.replace('null', '"alice"')],
  ['a patch', {}, { patch: { balances: { list: [2n ** 70n] } } }, DEFAULTS.replace('[1]', `[${2n ** 70n}]`)],
  ['a whole configuration', {}, { config: { sudo: {} } }, '{"sudo":{}}'],
])('the runtime is given %s', async (_what, options, source, expected) => {
  const code = builder(options);
  const { top, config } = await buildGenesis(code, source);
  expect(config).toBe(expected);
  expect(Object.fromEntries(Array.from(top, ([key, value]) => [key, toHex(value)]))).toEqual({
    [CODE_KEY]: toHex(code),
    '0x6b': toHex(new Writer().sized(Buffer.from(expected)).finish()),
  });
});

test.each([
  [
    { presets: ['live'] },
    {},
    'the runtime has no genesis preset development or local_testnet; for --preset it has live',
  ],
  [{}, { preset: 'dev' }, 'the runtime has no genesis preset "dev"; for --preset it has development'],
  [
    { refusal: 'Invalid JSON blob:\nunknown field `x` at line 1 column 9' },
    { patch: { x: 1 } },
    'the runtime rejects this genesis: Invalid JSON blob: unknown field `x`',
  ],
])('%j with %j is refused in one line', async (options, source, message) => {
  await expect(buildGenesis(builder(options), source)).rejects.toThrow(new Error(message));
});

const wide = fc.oneof(
  fc.bigInt({ min: 10n ** 15n, max: 2n ** 128n }),
  fc.bigInt({ min: -(2n ** 127n), max: -(10n ** 15n) }),
);
const digits = fc.stringMatching(/^["\\ 0-9]{0,40}$/);
const { value: config } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constant(null),
    fc.integer(),
    fc.constant(0.25),
    wide,
    digits,
    fc.array(tie('value')),
    tie('object'),
  ),
  object: fc.dictionary(fc.constantFrom('a', 'b', '1234567890123456789'), tie('value'), { noNullPrototype: true }),
}));

test('a configuration keeps every digit, and text that looks like a number stays text', () => {
  fc.assert(fc.property(config, (value) => void expect(parseConfig(printConfig(value))).toEqual(value)));
});

test('a patch is merged by key, and replaces all that is no object', () => {
  const base = { a: { x: 1, y: [1, 2] }, b: { x: 1 }, c: 3 };
  expect(mergePatch(base, { a: { y: [3] }, b: null, d: { z: 4 } })).toEqual({
    a: { x: 1, y: [3] },
    b: null,
    c: 3,
    d: { z: 4 },
  });
  fc.assert(
    fc.property(config, config, (left, right) => {
      const merged = mergePatch(left, right);
      expect(mergePatch(merged, right)).toEqual(merged);
    }),
  );
});
