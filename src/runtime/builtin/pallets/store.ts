import type { Hex } from '../../../base/bytes.ts';
import { t } from '../../../codec/describe.ts';
import { addWeight, type Weight, weight } from '../../../primitives/weight.ts';
import { defineCall, ensureSigned } from '../framework/call.ts';
import { constant, definePallet } from '../framework/pallet.ts';
import { keyPart, storageMap } from '../framework/storage.ts';
import { adjustDeposit, unreserve } from './currency.ts';
import { ATTRIBUTE_DEPOSIT_BASE, DEPOSIT_PER_BYTE, depositFor } from './deposits.ts';

const LIMITS = { table: 32, key: 128, value: 4096, clear: 5000 };

const tableType = t.bytes(LIMITS.table);
const keyType = t.bytes(LIMITS.key);
const valueType = t.bytes(LIMITS.value);

const Store = definePallet({
  name: 'Store',
  index: 100,
  docs: 'Ordered tables that any account can keep, against a deposit.',
  storage: {
    Entries: storageMap({
      docs: "Every account's tables.",
      keys: [keyPart('owner', t.account), keyPart('table', tableType), keyPart('key', keyType)],
      value: t.named('pallet_store::Entry', t.struct({ value: valueType, deposit: t.u128 })),
    }),
  },
  events: {
    Put: { docs: 'A key got a value.', fields: { owner: t.account, table: tableType, key: keyType } },
    Removed: { docs: 'A key was removed.', fields: { owner: t.account, table: tableType, key: keyType } },
    Swapped: {
      docs: 'Two keys exchanged their values.',
      fields: { owner: t.account, table: tableType, a: keyType, b: keyType },
    },
    Cleared: {
      docs: '`removed` keys went; `more` says whether any are left.',
      fields: { owner: t.account, table: tableType, removed: t.u32, more: t.bool },
    },
  },
  errors: { NotFound: 'The table has no such key.' },
  constants: {
    TableLimit: constant(t.u32, LIMITS.table, "The most bytes in a table's name."),
    KeyLimit: constant(t.u32, LIMITS.key, 'The most bytes in a key.'),
    ValueLimit: constant(t.u32, LIMITS.value, 'The most bytes in a value.'),
    ClearLimit: constant(t.u32, LIMITS.clear, 'The most keys that one `clear` removes.'),
    DepositBase: constant(t.u128, ATTRIBUTE_DEPOSIT_BASE, 'The deposit for each entry.'),
    DepositPerByte: constant(
      t.u128,
      DEPOSIT_PER_BYTE,
      "The deposit for each byte of an entry's table name, key and value.",
    ),
  },
});

const { Entries } = Store.storage;

/** Writes or removes one entry, and gives by how much the owner's deposit must change. */
function write(owner: Hex, table: Uint8Array, key: Uint8Array, value: Uint8Array | undefined): bigint {
  const held = Entries.get([owner, table, key])?.deposit ?? 0n;
  const entry = value && { value, deposit: depositFor(ATTRIBUTE_DEPOSIT_BASE, table, key, value) };
  Entries.set([owner, table, key], entry);
  return (entry?.deposit ?? 0n) - held;
}

function clearWeight(keys: number): Weight {
  return addWeight(weight(150_000_000), weight(130_000_000), keys);
}

export const storePallet = Store.implement({
  calls: {
    put: defineCall({
      docs: "Sets a key in one of the signer's tables.",
      args: { table: tableType, key: keyType, value: valueType },
      weight: weight(280_000_000),
      run(origin, { table, key, value }) {
        const owner = ensureSigned(origin);
        adjustDeposit(owner, 0n, write(owner, table, key, value));
        Store.emit('Put', { owner, table, key });
      },
    }),
    remove: defineCall({
      docs: 'Removes a key, and frees its deposit.',
      args: { table: tableType, key: keyType },
      weight: weight(280_000_000),
      run(origin, { table, key }) {
        const owner = ensureSigned(origin);
        const entry = Entries.take([owner, table, key]);
        if (!entry) throw Store.error('NotFound');
        unreserve(owner, entry.deposit);
        Store.emit('Removed', { owner, table, key });
      },
    }),
    swap: defineCall({
      docs: 'Exchanges the values of two keys. Either may be absent.',
      args: { table: tableType, a: keyType, b: keyType },
      weight: weight(410_000_000),
      run(origin, { table, a, b }) {
        const owner = ensureSigned(origin);
        const [atA, atB] = [Entries.get([owner, table, a]), Entries.get([owner, table, b])];
        adjustDeposit(owner, 0n, write(owner, table, a, atB?.value) + write(owner, table, b, atA?.value));
        Store.emit('Swapped', { owner, table, a, b });
      },
    }),
    clear: defineCall({
      docs: 'Removes up to `limit` keys of a table, lowest first, and frees their deposits.',
      args: { table: tableType, limit: t.u32 },
      weight: ({ limit }) => clearWeight(Math.min(limit, LIMITS.clear)),
      run(origin, { table, limit }) {
        const owner = ensureSigned(origin);
        let [removed, freed] = [0, 0n];
        for (const [key, { deposit }] of Entries.range({ prefix: [owner, table] })) {
          if (removed === Math.min(limit, LIMITS.clear)) break;
          Entries.remove(key);
          removed++;
          freed += deposit;
        }
        unreserve(owner, freed);
        Store.emit('Cleared', { owner, table, removed, more: Entries.containsPrefix([owner, table]) });
        return { weight: clearWeight(removed) };
      },
    }),
  },
});
