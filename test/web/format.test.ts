import { encodeAddress } from '@polkadot/util-crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEV_ACCOUNTS, ETHEREUM_DEV_ACCOUNTS } from '../../src/primitives/dev-accounts.ts';
import { devKeyOf, devNamesFor, publicKeyOf } from '../../src/web/format/account.ts';
import { parseAmount, splitAmount } from '../../src/web/format/amount.ts';
import { compareKeys, partFromText, partToText } from '../../src/web/format/key.ts';
import { textOfHex } from '../../src/web/format/text.ts';

const UNIT = { symbol: 'UNIT', decimals: 10 };
const hexOf = (content) => `0x${Buffer.from(content).toString('hex')}`;
const publicKeys = fc.uint8Array({ minLength: 32, maxLength: 32 }).map(hexOf);

test.each([
  ['0', 10, '0'],
  ['1', 10, '0.0000000001'],
  ['25000000000', 10, '2.5'],
  ['1000', 0, '1,000'],
  [String(2n ** 128n - 1n), 10, '34,028,236,692,093,846,346,337,460,743.1768211455'],
])('%s units with %i decimals show as %s', (units, decimals, shown) => {
  expect(splitAmount(units, { ...UNIT, decimals }).join('')).toBe(shown);
});

test('any amount reads back exactly from how it is shown', () => {
  fc.assert(
    fc.property(fc.bigInt(0n, 2n ** 128n - 1n), fc.nat(30), (units, decimals) => {
      const token = { ...UNIT, decimals };
      expect(parseAmount(`${splitAmount(String(units), token).join('')} unit`, token)).toBe(units);
    }),
  );
});

test.each(['', '.', '1,5', '0,001', '-1', '1e3', '0.00000000001', 'UNIT'])('the amount %j is refused', (text) => {
  expect(() => parseAmount(text, UNIT)).toThrow(/amount/);
});

test('bytes are text only if they are printable UTF-8', () => {
  for (const text of ['', 'pear', 'päron 🍐', 'two\nlines', '👩‍🌾']) expect(textOfHex(hexOf(text))).toBe(text);
  for (const other of ['a\0', '\u202eevil', '\ufeffa', [0xff], [0xc3]]) expect(textOfHex(hexOf(other))).toBeUndefined();
});

test('the key of an address is found under any prefix', () => {
  fc.assert(
    fc.property(publicKeys, fc.constantFrom(0, 2, 42, 63, 64, 16_383), (key, prefix) => {
      expect(publicKeyOf(encodeAddress(key, prefix))).toBe(key);
    }),
  );
});

test("the named accounts are the node's", () => {
  const named = (length) => Object.fromEntries(devNamesFor(length).map((name) => [name, devKeyOf(name)]));
  expect([named(32), named(20)]).toEqual([DEV_ACCOUNTS, ETHEREUM_DEV_ACCOUNTS]);
});

test('a key part reads back from its text in a link', () => {
  const texts = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.constantFrom('null', '"a"', '0x41', '0X', ' a', '[1]', 'true', 'a\nb'),
  );
  const bytesOf = (json) => (/^0x/i.test(json) ? json : hexOf(json));
  fc.assert(
    fc.property(texts, fc.constantFrom('%', 'Option<%>'), (text, form) => {
      const back = (type, part) => partFromText(type, partToText(type, part));
      expect(back(form.replace('%', 'Text'), text)).toBe(text);
      expect(bytesOf(back(form.replace('%', 'Bytes'), hexOf(text)))).toBe(hexOf(text));
    }),
    { numRuns: 1000 },
  );
});

test('keys compare as the node orders them', () => {
  const variants = ['Pallet', 'CollectionOwner', 'Account'].map((name) => ({ name, type: null }));
  const accounts = ['00', '0f', '80', 'ff'].map((byte) => encodeAddress(`0x${byte.repeat(32)}`));
  const inOrder = [
    [{ type: 'Option<u32>' }, [null, 2, 10, 256]],
    [{ type: 'i128' }, ['-10', '-9', '9', '10', String(2n ** 100n)]],
    [{ type: 'Text' }, ['', '10', '9', 'a', 'ab']],
    [{ type: 'Bytes' }, ['0x', '0x00', '0x00ff', '0x01']],
    [{ type: 'Namespace', variants }, ['Pallet', 'CollectionOwner', ...accounts.map((Account) => ({ Account }))]],
  ];
  for (const [part, values] of inOrder)
    expect(values.toReversed().sort((left, right) => compareKeys([part], [left], [right]))).toEqual(values);
});
