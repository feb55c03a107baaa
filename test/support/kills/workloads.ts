import { bnToU8a, compactAddLength, hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { decodeAddress } from '@polkadot/util-crypto';
import { ATTRIBUTE_DEPOSIT_BASE, depositFor } from '../../../src/runtime/builtin/pallets/deposits.ts';
import { pair } from '../wallet.ts';

// A workload is an ordered map in which each wallet writes numbered slots, with a plain model of it. A write is
// `{owner, slot, value}`, and one without a value removes its entry.

export const WALLETS = [pair('One'), pair('Two'), pair('Three', 'ed25519')];
export const SLOTS = 24;

const sized = (hex) => compactAddLength(hexToU8a(hex));
const u32 = (number) => bnToU8a(number, { bitLength: 32 });

const TABLE = '0x74';
const [STORE, PUT, REMOVE] = [100, 0, 1];
const ownerBytes = new Map(WALLETS.map(({ address }) => [address, u8aToHex(decodeAddress(address))]));
const slotKey = (slot) => u8aToHex(Uint8Array.of(slot));

/** The built-in runtime's `Store.Entries`, within one table. */
export const storeEntries = {
  map: 'Store.Entries',
  inherents: 1,
  firstEntries: [],
  call: ({ slot, value }) =>
    u8aConcat([STORE, value ? PUT : REMOVE], ...[TABLE, slotKey(slot), value].filter(Boolean).map(sized)),
  keyOf: ({ owner, slot }) => [owner, TABLE, slotKey(slot)],
  storedValue({ slot, value }) {
    const deposit = depositFor(ATTRIBUTE_DEPOSIT_BASE, ...[TABLE, slotKey(slot), value].map((hex) => hexToU8a(hex)));
    return { value, deposit: String(deposit) };
  },
  compareKeys(left, right) {
    const [first, second] = [left, right].map(([owner, , key]) => ownerBytes.get(owner) + key);
    return first < second ? -1 : Number(first > second);
  },
};

const [UNIQUES, SET_METADATA, CLEAR_METADATA] = [51, 18, 19];
const classOf = (owner) => WALLETS.findIndex(({ address }) => address === owner);
const metadataOf = ({ value }) => ({ deposit: '0', data: value, is_frozen: false });

/** Statemine's `Uniques.InstanceMetadataOf`. Each wallet owns a class, whose even slots are filled in block 1. */
export const uniquesMetadata = {
  map: 'Uniques.InstanceMetadataOf',
  inherents: 2,
  /** The fee is paid in no asset. */
  afterTip: [0],
  firstEntries: WALLETS.flatMap((_, id) =>
    Array.from({ length: SLOTS / 2 }, (_, half) => ({ key: [id, 2 * half], value: metadataOf({ value: '0xf1' }) })),
  ),
  call({ owner, slot, value }) {
    const item = u8aConcat(u32(classOf(owner)), u32(slot));
    return value
      ? u8aConcat([UNIQUES, SET_METADATA], item, sized(value), [0])
      : u8aConcat([UNIQUES, CLEAR_METADATA], item);
  },
  keyOf: ({ owner, slot }) => [classOf(owner), slot],
  storedValue: metadataOf,
  compareKeys: (left, right) => left[0] - right[0] || left[1] - right[1],
  /** In the form of `dev_setStorage`. */
  storage(accounts) {
    return {
      System: { Account: accounts.map((who) => [[who], { providers: 1, data: { free: String(10n ** 20n) } }]) },
      Uniques: {
        Class: WALLETS.map(({ address }, id) => [
          [id],
          { owner: address, free_holding: true, instance_metadatas: SLOTS / 2 },
        ]),
        InstanceMetadataOf: this.firstEntries.map(({ key, value }) => [key, value]),
      },
    };
  },
};
