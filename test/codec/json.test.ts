import { u8aToHex } from '@polkadot/util';
import * as polkadot from '@polkadot/util-crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { t } from '../../src/codec/describe.ts';
import { fromJson, toJson } from '../../src/codec/json/json.ts';
import { decodeAddress, encodeAddress } from '../../src/crypto/ss58.ts';

const ALICE = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const KEY = u8aToHex(polkadot.decodeAddress(ALICE));
const namespace = t.enum({ ItemOwner: null, Account: t.account });

test.each([
  ['an integer up to 32 bits', t.u32, 255, ['255', '0xff', '0XFF']],
  ['a negative integer', t.i8, -1, ['-1']],
  ['a wider integer', t.u64, '255', [255, '0xff']],
  ['an integer above 2^53', t.compact(t.u128), '9007199254740993', ['0x20000000000001']],
  [
    'an account',
    t.account,
    ALICE,
    [KEY, KEY.toUpperCase(), polkadot.encodeAddress(KEY, 0), polkadot.encodeAddress(KEY, 1284)],
  ],
  ['bytes', t.bytes(), '0xc3a9', ['0xC3A9', 'é']],
  ['an absent option', t.option(t.u8), null, []],
  ['a present option', t.option(t.u8), 0, ['0']],
  ['a bare variant', namespace, 'ItemOwner', ['itemowner', 'ITEMOWNER', { itemOwner: null }]],
  ['a variant with a payload', namespace, { Account: ALICE }, [{ account: KEY }]],
  ['a struct', t.struct({ max_supply: t.option(t.u32) }), { max_supply: 1 }, [{ maxSupply: '1' }]],
  ['a tuple', t.tuple(t.u8, t.bool), [1, true], []],
  ['a set', t.set(t.u16), [2, 256], [[256, 2]]],
  [
    'a map',
    t.map(t.u8, t.text),
    [
      [1, 'a'],
      [2, 'b'],
    ],
    [
      [
        [2, 'b'],
        [1, 'a'],
      ],
    ],
  ],
])('%s has one written form, and is read from others too', (_, type, written, others) => {
  for (const json of [written, ...others]) expect(toJson(type, fromJson(type, json), 42)).toEqual(written);
});

test.each([
  [t.u128, 2 ** 53, 'write it as a string'],
  [t.u8, '256', 'fits u8'],
  [t.u8, '', 'fits u8'],
  [t.u32, '1e3', 'fits u32'],
  [t.account, `${ALICE.slice(0, -1)}Z`, 'checksum'],
  [t.bytes(), '0xabc', 'whole bytes'],
  [t.bytes(2), 'abc', 'at most 2'],
  [namespace, 'Owner', 'one of ItemOwner, Account'],
  [namespace, 'Account', 'the variant Account has a payload, so its name alone is no value; give {"Account": …}'],
  [t.enum({ Approved: t.tuple(t.u32, t.bool) }), 'approved', 'give {"Approved": …} with (u32, bool)'],
  [t.tuple(t.u8, t.bool), [1], 'expected an array of 2, got an array of 1'],
  [t.tuple(t.u8, t.bool), null, 'expected an array of 2, got null'],
  [t.struct({ id: t.u8 }), { id: 1, idd: 2 }, 'a field among id'],
  [t.struct({ id: t.u8 }), {}, 'id: expected an integer'],
])('JSON that does not fit is refused, never rounded or guessed: %#', (type, json, message) => {
  expect(() => fromJson(type, json)).toThrow(message);
});

test("SS58 addresses are polkadot.js's, and one wrong character is noticed as there", () => {
  const keys = fc
    .tuple(fc.nat(32), fc.uint8Array({ minLength: 32, maxLength: 32 }))
    .map(([zeros, key]) => u8aToHex(key.fill(0, 0, zeros)));
  // polkadot.js refuses the reserved 46 and 47.
  const prefixes = fc
    .oneof(fc.constantFrom(0, 42, 63, 64, 255, 256, 16_383), fc.nat(16_383))
    .filter((prefix) => prefix >> 1 !== 23);
  const property = fc.property(
    keys,
    prefixes,
    fc.nat(),
    fc.constantFrom(...'1z9Aa0l'),
    (key, prefix, position, character) => {
      const address = polkadot.encodeAddress(key, prefix);
      expect([encodeAddress(key, prefix), decodeAddress(address)]).toEqual([address, key]);

      const changed = [...address].with(position % address.length, character).join('');
      expect(decodeAddress(changed) !== undefined).toBe(polkadot.isAddress(changed));
    },
  );
  fc.assert(property, { numRuns: 500 });
});
