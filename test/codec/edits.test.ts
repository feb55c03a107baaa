import { expandMetadata } from '@polkadot/types';
import { compactStripLength, u8aToHex } from '@polkadot/util';
import { describe, expect, test } from 'vitest';
import { readStorageEdit } from '../../src/api/rpc/dev/storage-edit.ts';
import { namedOf } from '../../src/codec/named.ts';
import { readDispatch } from '../../src/query/dispatch.ts';
import { registryOf, schemaOf } from './real-metadata.ts';

const NAME = 'v15/asset-hub-polkadot';
const ALICE = '5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY';
const ALICE_KEY = '0xd43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d';
const schema = schemaOf(NAME);

describe('a storage edit', () => {
  const { registry, metadata } = registryOf(NAME);
  const { query } = expandMetadata(registry, metadata);
  const location = { parents: 1, interior: { x1: [{ parachain: 2000 }] } };

  test.each([
    ['assets', 'account', [1984, ALICE], { balance: 1_000_000_000 }],
    ['assets', 'asset', ['21'], { supply: '0x0000000000000000000000003b9aca00', minBalance: 1, status: 'frozen' }],
    ['foreignAssets', 'account', [location, ALICE_KEY], { balance: '10', reason: { depositHeld: 5 } }],
    ['nfts', 'item', [1, 2], { owner: ALICE, approvals: { [ALICE]: 9 } }],
    ['proxy', 'proxies', [ALICE], [[{ delegate: ALICE, proxyType: 1 }], '35']],
    ['assets', 'metadata', [1], { name: 'Tether', symbol: '0x55534454', decimals: 6 }],
    ['collatorSelection', 'invulnerables', [], [ALICE]],
    ['session', 'currentIndex', [], '0x01000000'],
  ])('of %s.%s writes what polkadot.js would', async (pallet, name, key, value) => {
    const entry = query[pallet][name];
    const { type } = entry.meta;
    const valueType = registry.createLookupType(type.isMap ? type.asMap.value : type.asPlain);
    const stored = typeof value === 'string' ? value : u8aToHex(registry.createType(valueType, value).toU8a());
    const edit = await readStorageEdit(schema, { [pallet]: { [name]: key.length > 0 ? [[key, value]] : value } });
    expect(edit.entries).toEqual([[u8aToHex(compactStripLength(entry(...key))[1]), stored]]);
  });

  test('reaches the keys that the metadata does not list', async () => {
    const code = [['0x3a636f6465', '0x0061']];
    for (const edit of [{ Substrate: { Code: '0x0061' } }, { ':code': '0x0061' }, [[':code', '0x0061']]])
      expect((await readStorageEdit(schema, edit)).entries).toEqual(code);
    const versionKey = u8aToHex(compactStripLength(query.balances.palletVersion())[1]);
    expect((await readStorageEdit(schema, { Balances: { palletVersion: 2 } })).entries).toEqual([
      [versionKey, '0x0200'],
    ]);
  });

  test.each([
    [{ Assets: { Account: [[[1], {}]] } }, 'values.Assets.Account[0].key: too few parts'],
    [{ Assets: { Account: [[[null, ALICE], {}]] } }, 'key[0].key0: it is required'],
    [{ Assets: { Account: [[[1, ALICE], { balanse: 1 }]] } }, 'expected a field among balance, status'],
    [{ Substrate: { kode: '0x' } }, 'the keys outside all pallets are code'],
  ])('names its mistake: %j', async (edit, message) => {
    await expect(readStorageEdit(schema, edit)).rejects.toThrow(message);
  });
});

describe('a dispatch', () => {
  const transfer = `0x0a0000${ALICE_KEY.slice(2)}1c`;
  const read = (call, origin = 'Root') => readDispatch(schema, { call, origin });

  test.each([
    transfer.toUpperCase(),
    { pallet: 'Balances', name: 'transfer_allow_death', args: { dest: { Id: ALICE }, value: '7' } },
    { balances: { transferAllowDeath: { dest: ALICE, value: 7 } } },
    { callIndex: '0x0a00', args: { dest: { id: ALICE }, value: 7 } },
  ])('takes the call %j, also within a batch', (call) => {
    expect(read(call).call).toBe(transfer);
    expect(read({ pallet: 'Utility', name: 'batch', args: { calls: [call] } }).call).toBe(
      `0x280004${transfer.slice(2)}`,
    );
  });

  test("can hold XCM's arrays, also when read by a variant's payload alone", () => {
    const dest = { V4: { parents: 0, interior: { X1: [{ Parachain: 7 }] } } };
    const { call } = read({ pallet: 'PolkadotXcm', name: 'force_subscribe_version_notify', args: { location: dest } });
    expect(namedOf(schema.call, Buffer.from(call.slice(2), 'hex'), 0).fields).toEqual({ location: dest });
  });

  test.each([
    ['root', { type: 'Root' }],
    [{ system: 'None' }, { type: 'None' }],
    [ALICE, { type: 'Signed', account: ALICE_KEY }],
    [{ system: { Signed: ALICE_KEY } }, { type: 'Signed', account: ALICE_KEY }],
    [{ CumulusXcm: { SiblingParachain: 5 } }, { type: 'Other', value: '0x200105000000' }],
  ])('takes the origin %j', (origin, expected) => {
    expect(read(transfer, origin).origin).toEqual(expected);
  });

  test.each([
    [{ pallet: 'Balances', name: 'transfer_allow_death', args: { value: 7 } }, 'Root', 'dest: it is required'],
    [`${transfer}00`, 'Root', 'call: 1 unexpected byte(s)'],
    [transfer, `${ALICE.slice(0, -1)}Z`, 'origin: expected Root, None, or an account with a right checksum'],
  ])('names its mistake: %#', (call, origin, message) => {
    expect(() => read(call, origin)).toThrow(message);
  });
});
