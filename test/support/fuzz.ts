import { shapeOf } from '../../src/codec/type.ts';
import { withSchema } from '../../src/primitives/version.ts';
import { PalletSet } from '../../src/runtime/builtin/framework/pallet-set.ts';
import { describeRuntime } from '../../src/runtime/builtin/metadata/describe.ts';
import { SEED } from './seed.ts';

/** Inputs for each parser; `FUZZ_RUNS=1000000 SEED=7 npx vitest run fuzz` looks further. */
export const RUNS = Number(process.env.FUZZ_RUNS ?? 3000);

export const runtime = new PalletSet();
export const { schema } = withSchema(describeRuntime(runtime, { specVersion: 1, ss58Prefix: 42 }));

const EDGE_BYTES = [
  [0],
  [1],
  [2],
  [3],
  [0x7f],
  [0x80],
  [0xfc],
  [0xff],
  [1, 0],
  [0, 0xff],
  [0xfe, 0xff, 0xff, 0xff],
  [3, 0xff, 0xff, 0xff, 0xff],
  Array(9).fill(0xff),
];

/** Up to three small changes. Most bytes stay, so that the parser gets far into them. */
export function mutate(random, input, pieces = EDGE_BYTES) {
  let bytes = Buffer.from(input);
  for (let left = random.below(4); left > 0; left--) {
    const [at, span] = [random.below(bytes.length + 1), 1 + random.below(8)];
    const [removed, inserted] = random.pick([
      [1, [bytes[at] ^ (1 << random.below(8))]],
      [1, random.pick(pieces)],
      [0, random.pick(pieces)],
      [span, random.bytes(span)],
      [span, []],
      [0, bytes.subarray(at, at + 4 * span)],
      [bytes.length, []],
    ]);
    bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(inserted), bytes.subarray(at + removed)]);
  }
  return bytes;
}

export const JSON_PIECES = [
  '{',
  '}',
  '[',
  ']',
  '"',
  '\\',
  ',',
  ':',
  '-',
  '1e999',
  '.5',
  'null',
  '\\ud800',
  '\ufeff',
  '\0',
  '"__proto__":',
  '\r\n',
];

const ODD_VALUES = [
  null,
  true,
  0,
  -1,
  1.5,
  2 ** 32,
  2 ** 53,
  1e300,
  '',
  ' ',
  '0x',
  '0x0',
  '-0',
  '-0x1',
  '1e3',
  '9'.repeat(80),
  '\ud800',
  'é',
  '__proto__',
  'constructor',
  [],
  [[]],
  [null],
  {},
  { toString: 1 },
  JSON.parse('{"__proto__": 1}'),
];

/** The same JSON with one value, somewhere in it, left out or replaced by an odd one. */
export function mutateJson(random, json) {
  const entries = json && typeof json === 'object' ? Object.entries(json) : [];
  if (entries.length === 0 || random.chance(0.1)) return random.pick(ODD_VALUES);
  const at = random.below(entries.length);
  const changed = random.chance(0.1)
    ? entries.toSpliced(at, 1)
    : entries.with(at, [entries[at][0], mutateJson(random, entries[at][1])]);
  return Array.isArray(json) ? changed.map(([, value]) => value) : Object.fromEntries(changed);
}

/** A random value of a type, in its JSON form. */
export function sample(random, type, depth = 0) {
  const shape = shapeOf(type);
  const inner = (each) => sample(random, each, depth + 1);
  const hex = (length) =>
    `0x${Buffer.from(random.bytes(length).map((byte) => (byte < 64 ? 0 : byte))).toString('hex')}`;
  const few = (max = 3) => random.below(Math.min(max, depth > 8 ? 0 : 3) + 1);
  const samplers = {
    bool: () => random.chance(0.5),
    // Only 0 is sure to fit an integer that holds flags.
    integer: () => (random.chance(0.9) ? 0 : hex(shape.bytes - Number(shape.signed)).padEnd(3, '0')),
    compact: () => hex(1 + random.below(shape.of.bytes)),
    text: () => random.pick(['', 'a', 'é\0😀']),
    bytes: () => hex(few(shape.max)),
    fixed: () => hex(shape.length),
    option: () => (random.chance(0.3) ? null : inner(shape.of)),
    tuple: () => shape.items.map(inner),
    struct: () => Object.fromEntries(shape.fields.map(([name, field]) => [name, inner(field)])),
    enum() {
      const { name, payload } = random.pick([...shape.byName.values()]);
      return { [name]: payload ? inner(payload) : null };
    },
  };
  return samplers[shape.kind]
    ? samplers[shape.kind]()
    : Array.from({ length: few(shape.max) }, () => inner(shape.entry ?? shape.of));
}

/**
 * Feeds `parse` inputs from `make`. Each must give a value, which `check` then judges, or throw a `typedError`. Both
 * outcomes must be common, or the inputs miss the parser.
 */
export async function fuzz({ make, parse, typedError, check = (_value, _input) => {}, runs = RUNS }) {
  const counts = { values: 0, errors: 0 };
  for (let run = 0; run < runs; run++) {
    const input = make();
    let hasValue = false;
    try {
      const value = await parse(input);
      hasValue = true;
      await check(value, input);
      counts.values++;
    } catch (cause) {
      counts.errors++;
      if (!hasValue && cause instanceof typedError) continue;
      const shown = JSON.stringify(input, function (key, value) {
        return Buffer.isBuffer(this[key]) ? this[key].toString('hex') : value;
      });
      throw new Error(`seed ${SEED}, run ${run}: ${shown.slice(0, 3000)}`, { cause });
    }
  }
  if (Math.min(counts.values, counts.errors) < runs / 50) throw new Error(`lopsided inputs: ${JSON.stringify(counts)}`);
}
