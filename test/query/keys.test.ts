import { u8aToHex } from '@polkadot/util';
import { decodeAddress, encodeAddress } from '@polkadot/util-crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { definePallet, keyPart, storageMap, t } from '../../dist/src/index.js';
import { ALICE, sharedLab } from './support/lab.ts';
import { queryString } from './support/readers.ts';

const publicKey = decodeAddress(ALICE);
const holder = t.enum({ ItemOwner: null, Account: t.account });

/** A map for each: its one part's type, how the node writes its one key, and the other ways to type that. */
const FORMS = {
  Small: [t.u32, 255, '255', '0xff', '0XFF', ' 255 '],
  Negative: [t.i32, -7, '-7'],
  Wide: [t.u64, '1000', 1000, '0x3e8'],
  Vast: [t.u128, '18446744073709551617', '0x10000000000000001'],
  Who: [t.account, ALICE, encodeAddress(publicKey, 0), encodeAddress(publicKey, 1284), u8aToHex(publicKey)],
  Bytes: [t.bytes(8), '0xc3a92b26', '0xC3A92B26', 'é+&'],
  Digits: [t.bytes(8), '0x3132', '12'],
  Empty: [t.bytes(8), '0x', ''],
  Text: [t.text, '0xff'],
  Flag: [t.bool, true],
  None: [t.option(t.u32), null],
  Some: [t.option(t.u32), 0, '0'],
  Name: [holder, 'ItemOwner', 'itemowner', 'ITEM_OWNER', { ItemOwner: null }],
  Payload: [holder, { Account: ALICE }, { account: u8aToHex(publicKey) }],
  Struct: [t.struct({ max_supply: t.u64 }), { max_supply: '5' }, { maxSupply: 5 }],
  Tuple: [t.tuple(t.u8, t.bytes(8)), [1, '0x61'], ['1', 'a']],
  Set: [t.set(t.u16), [2, 256], [256, 2]],
  Pairs: [t.map(t.u8, t.bool), [[1, true]], [['1', true]]],
};

const eachForm = (make) => Object.fromEntries(Object.entries(FORMS).map(([name, form]) => [name, make(form)]));
const storage = eachForm(([type]) => storageMap({ keys: [keyPart('part', type)], value: t.u8 }));
const lab = sharedLab({ pallet: definePallet({ name: 'Forms', index: 120, storage }) });
beforeAll(() => lab.call('dev_setStorage', [{ Forms: eachForm(([, written]) => [[[written], 1]]) }]));

async function overRest({ map, ...params }) {
  const answer = await (await fetch(`${lab.node.httpUrl}/v1/maps/${map}/entries?${queryString(params)}`)).json();
  if (answer.detail) throw Object.assign(new Error(answer.detail), answer);
  return answer;
}

describe.each([
  ['in a body', (params) => lab.call('ordered_v1_range', params)],
  ['in a query string', overRest],
])('%s', (_, range) => {
  test.each(Object.keys(FORMS))('every spelling of the part of %s finds its entry', async (name) => {
    const [, written, ...others] = FORMS[name];
    for (const part of [written, ...others]) {
      for (const selection of [{ prefix: [part] }, { gte: [part], lte: [part] }]) {
        const { entries } = await range({ map: `Forms.${name}`, ...selection });
        expect(entries, JSON.stringify(selection)).toEqual([{ key: [written], value: 1 }]);
      }
    }
  });

  test.each([
    ['Small', 2 ** 32, /fits u32, got 4294967296/],
    ['Small', -1, /fits u32, got -1/],
    ['Small', 1.5, /integer/],
    ['Small', 'seven', /integer.*seven/],
    ['Small', '', /integer/],
    ['Who', `${ALICE.slice(0, -1)}Z`, /SS58 address with a right checksum/],
    ['Bytes', '0xabc', /whole bytes of hex/],
    ['Flag', 'maybe', /true or false|boolean/],
    ['Name', 'Nobody', /ItemOwner, Account.*Nobody/],
    ['Struct', { supply: 5 }, /max_supply/],
    ['Tuple', [1], /2/],
  ])('a part of %s that is %j is refused by name', async (name, part, cause) => {
    const error = await range({ map: `Forms.${name}`, prefix: [part] }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: -32602, message: expect.stringMatching(/prefix\[0\]\.part/) });
    expect(error.message).toMatch(cause);
  });
});

test('a number that JSON cannot hold exactly is refused, never rounded', async () => {
  await expect(lab.call('ordered_v1_get', { map: 'Forms.Wide', key: [2 ** 53] })).rejects.toThrow(/as a string/);
});
