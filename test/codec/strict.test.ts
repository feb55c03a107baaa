import { expect, test } from 'vitest';
import { t } from '../../src/codec/describe.ts';
import { encode, ownCodec } from '../../src/codec/scale/scale.ts';
import { typesCodec } from '../../src/codec/scale/types-codec.ts';

const nested = t.enum({ End: null, More: t.lazy(() => nested) });
const order = t.struct({ id: t.u8, lines: t.sequence(t.struct({ tags: t.set(t.u8) })) });

test.each([
  ['two bytes as a u32', t.u32, '0100', 'the bytes end early'],
  ['a truncated struct', t.struct({ a: t.u8, b: t.u64 }), '0102', 'b: the bytes end early'],
  ['bytes after the value', t.u8, '0102', '1 unexpected byte(s)'],
  ['0x0100 as compact 0', t.compact(t.u32), '0100', 'shortest form'],
  ['a long compact that ends in zero', t.compact(t.u64), '07ffffffff00', 'shortest form'],
  ['a compact beyond its type', t.compact(t.u8), '0104', 'fits u8'],
  ['tag 2 as Some', t.option(t.u8), '0201', 'is 0 or 1, not 2'],
  ['2 as true', t.bool, '02', 'is 0 or 1, not 2'],
  ['a variant that does not exist', t.names('A', 'B'), '02', 'no variant has the index 2'],
  ['60,000 items from four bytes', t.sequence(t.u32), '82a90300', '[0]: the bytes end early'],
  ['60,000 empty items', t.sequence(t.unit), '82a90300', 'at most 256'],
  ['text that is not UTF-8', t.text, '04ff', 'not UTF-8'],
  ['bytes over their bound', t.bytes(1), '080102', 'its length is 2, and at most 1'],
  ['a set in the order of its bytes', t.set(t.u16), '080001ff00', 'item 1 is out of order'],
  ['a repeat in a set', t.set(t.u8), '080101', 'item 1 repeats'],
  ['a key twice in a map', t.map(t.u8, t.u8), '0801010102', 'item 1 repeats'],
  ['a fault deep inside, by its place', order, '010800080201', 'lines[1].tags: item 1 is out of order'],
  ['nesting without end', nested, `${'01'.repeat(100_000)}00`, 'nested more than 64 levels'],
])('the strict check refuses %s', (_, type, hex, message) => {
  for (const codec of [typesCodec, ownCodec])
    expect(() => codec.decode(type, Buffer.from(hex, 'hex'))).toThrow(message);
});

test.each([
  [t.u8, 256, 'fits u8, got 256'],
  [t.u32, 1.5, 'fits u32, got 1.5'],
  [t.u64, 2 ** 53, 'fits u64'],
  [t.i8, -129n, 'fits i8'],
  [t.account, '0x12', '32 bytes as 0x hex'],
  [t.bytes(), 'text', 'a Uint8Array'],
  [t.set(t.u8, 1), [1, 2], 'at most 1'],
  [t.option(t.u8), undefined, 'got undefined'],
  [order, { id: 1, lines: [{}] }, 'lines[0].tags: expected a set'],
])('a value that does not fit is not encoded: %#', (type, value, message) => {
  for (const codec of [typesCodec, ownCodec]) expect(() => codec.encode(type, value)).toThrow(message);
});

test("long values are written alike by both codecs, and read past the library's limit", () => {
  const numbers = Array.from({ length: 70_000 }, (_, index) => index);
  for (const [type, value] of [
    [t.sequence(t.u32), numbers],
    [t.text, 'é'.repeat(200_000)],
    [t.bytes(), Buffer.alloc(11 << 20)],
  ]) {
    const bytes = Buffer.from(encode(type, value));
    expect(bytes.equals(typesCodec.encode(type, value))).toBe(true);
    expect(bytes.equals(encode(type, typesCodec.decode(type, bytes)))).toBe(true);
  }
});
