import fc from 'fast-check';
import { t } from '../../src/codec/describe.ts';

// Random type descriptions. Each comes as `{type, values, compare}`: with random values of it, in which sets and maps
// are sorted arrays, and with Rust's order of those written out plainly.

const byValue = (left, right) => (left < right ? -1 : Number(left > right));
const byBytes = (left, right) => Buffer.compare(Buffer.from(left), Buffer.from(right));

function inTurn(left, right, compareAt) {
  for (let index = 0; index < Math.min(left.length, right.length); index++) {
    const order = compareAt(index)(left[index], right[index]);
    if (order !== 0) return order;
  }
  return byValue(left.length, right.length);
}

const EDGES = [0n, 6n, 8n, 14n, 30n, 32n, 48n, 53n, 64n].flatMap((bits) => [
  2n ** bits - 1n,
  2n ** bits,
  -(2n ** bits),
]);

function integer(name, type = t[name]) {
  const [bits, isSigned] = [BigInt(name.slice(1)), name[0] === 'i'];
  const [min, max] = isSigned ? [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n] : [0n, 2n ** bits - 1n];
  const edges = [min, max, ...EDGES.filter((edge) => edge >= min && edge <= max)];
  const values = fc.oneof(fc.bigInt({ min, max }), fc.constantFrom(...edges));
  return { type, values: bits <= 32n ? values.map(Number) : values, compare: byValue };
}

/** Few distinct bytes, so that prefixes and escapes are common. */
const bytes = (minLength, maxLength) =>
  fc.array(fc.constantFrom(0, 0, 1, 0x61, 0xff), { minLength, maxLength }).map(Buffer.from);
const fixed = (type, length) => ({
  type,
  values: bytes(length, length).map((each) => `0x${each.toString('hex')}`),
  compare: byValue,
});
const letters = fc.constantFrom('a', '\0', 'é', '\ufeff', '\uffff', '😀', '0x');

const WIDTHS = [8, 16, 32, 64, 128, 256];
const leaves = fc.oneof(
  fc.constantFrom(
    ...WIDTHS.flatMap((bits) => [
      integer(`u${bits}`),
      integer(`i${bits}`),
      integer(`u${bits}`, t.compact(t[`u${bits}`])),
    ]),
  ),
  fc.constantFrom(
    { type: t.bool, values: fc.boolean(), compare: byValue },
    { type: t.unit, values: fc.constant([]), compare: () => 0 },
    { type: t.text, values: fc.string({ unit: letters, maxLength: 4 }), compare: byBytes },
    { type: t.bytes(), values: fc.oneof(bytes(0, 3), bytes(63, 65)), compare: byBytes },
    { type: t.bytes(3), values: bytes(0, 3), compare: byBytes },
    fixed(t.account, 32),
    fixed(t.hash, 32),
    fixed(t.fixedBytes(1), 1),
    fixed(t.fixedBytes(5), 5),
  ),
);

function tuple(items) {
  return {
    type: t.tuple(...items.map(({ type }) => type)),
    values: fc.tuple(...items.map(({ values }) => values)),
    compare: (left, right) => inTurn(left, right, (index) => items[index].compare),
  };
}

/** Names that the library's own structs would trip over. */
const FIELDS = ['size', 'hash', 'max_supply', 'type'];

function struct(items) {
  const named = (parts) => Object.fromEntries(parts.map((part, index) => [FIELDS[index], part]));
  const { values, compare } = tuple(items);
  return {
    type: t.struct(named(items.map(({ type }) => type))),
    values: values.map(named),
    compare: (left, right) => compare(Object.values(left), Object.values(right)),
  };
}

/** Neither the names nor the positions are in the order of the indices. */
const VARIANTS = { Zeta: 3, None: 255, Alpha: 0 };

function enumeration(payloads) {
  const byName = Object.fromEntries(payloads.map((payload, index) => [Object.keys(VARIANTS)[index], payload]));
  const entries = Object.entries(byName);
  return {
    type: t.enum(Object.fromEntries(entries.map(([name, payload]) => [name, payload?.type ?? null])), VARIANTS),
    values: fc.oneof(
      ...entries.map(([type, payload]) => payload?.values.map((value) => ({ type, value })) ?? fc.constant({ type })),
    ),
    compare: (left, right) =>
      byValue(VARIANTS[left.type], VARIANTS[right.type]) || (byName[left.type]?.compare(left.value, right.value) ?? 0),
  };
}

function option({ type, values, compare }) {
  return {
    type: t.option(type),
    values: fc.option(values),
    compare: (left, right) =>
      left === null || right === null ? byValue(left !== null, right !== null) : compare(left, right),
    isOption: true,
  };
}

function list(type, item, compareKeys = undefined) {
  const sortedAndUnique = (items) =>
    items.toSorted(compareKeys).filter((each, index, all) => index === 0 || compareKeys(all[index - 1], each) !== 0);
  const values = fc.array(item.values, { maxLength: 3 });
  return {
    type,
    values: compareKeys ? values.map(sortedAndUnique) : values,
    compare: (left, right) => inTurn(left, right, () => item.compare),
  };
}

function described(depth) {
  if (depth === 0) return leaves;
  const inner = described(depth - 1);
  // A pallet cannot have a variant with an empty struct.
  const payloads = inner.filter(({ type }) => type.shape.fields?.length !== 0);
  const bound = fc.constantFrom(undefined, 3);
  return fc.oneof(
    leaves,
    fc.array(inner, { maxLength: 3 }).map(tuple),
    fc.array(inner, { maxLength: 4 }).map(struct),
    fc.array(fc.option(payloads, { freq: 3 }), { minLength: 1, maxLength: 3 }).map(enumeration),
    inner.filter(({ isOption }) => !isOption).map(option),
    inner.map((each) => ({ ...each, type: t.named('demo::Named', each.type) })),
    fc
      .tuple(inner, bound)
      .filter(([{ type }]) => type !== t.u8)
      .map(([item, max]) => list(t.sequence(item.type, max), item)),
    fc.tuple(inner, bound).map(([item, max]) => list(t.set(item.type, max), item, item.compare)),
    fc
      .tuple(inner, inner, bound)
      .map(([key, value, max]) =>
        list(t.map(key.type, value.type, max), tuple([key, value]), ([left], [right]) => key.compare(left, right)),
      ),
  );
}

/** `{type, compare, samples}`, with a few values of the type. */
export const typeWithSamples = described(3).chain(({ type, compare, values }) =>
  fc.array(values, { minLength: 2, maxLength: 5 }).map((samples) => ({ type, compare, samples })),
);

/** A value with its sets and maps as arrays, and its bytes as a `Buffer`. */
export function plain(value) {
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Symbol.iterator in value) return Array.from(value, plain);
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, plain(field)]));
}
