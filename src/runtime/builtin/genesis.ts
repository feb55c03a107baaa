import type { Hex } from '../../base/bytes.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import { isValid } from '../../codec/scale/check.ts';
import { encode } from '../../codec/scale/scale.ts';
import { CodecError } from '../../codec/type.ts';
import type { RuntimeRecord } from '../../primitives/version.ts';
import { CODE_KEY } from '../../primitives/well-known-keys.ts';
import { PalletSet } from './framework/pallet-set.ts';
import { genesisCodeMarker } from './identity.ts';
import { describeRuntime } from './metadata/describe.ts';
import { Balances, EXISTENTIAL_DEPOSIT } from './pallets/currency.ts';
import { Sudo } from './pallets/sudo.ts';
import { EMPTY_ACCOUNT, System } from './pallets/system.ts';
import { U128_MAX } from './transactions/fees.ts';
import { runtimeStamp, STAMP_KEYS } from './upgrade.ts';
import { SPEC_NAME } from './version.ts';

// All that a chain spec's reader needs from the pallets.

type Entry = [key: Hex, value: Uint8Array];

function entry({ layout }: { layout: MapLayout }, key: readonly unknown[], value: unknown): Entry {
  return [layout.storageKey(key), encode(layout.value, value)];
}

export function accountEntry(account: Hex, free: bigint): Entry {
  const info = { ...EMPTY_ACCOUNT, providers: 1, data: { ...EMPTY_ACCOUNT.data, free } };
  return entry(System.storage.Account, [account], info);
}

export function sudoEntry(account: Hex): Entry {
  return entry(Sudo.storage.Key, [], account);
}

export function issuanceEntry(total: bigint): Entry {
  return entry(Balances.storage.TotalIssuance, [], total);
}

/** Throws a `CodecError` unless a genesis can hold this balance. `total` includes it. */
export function checkBalance(free: bigint, total: bigint): void {
  if (free < EXISTENTIAL_DEPOSIT)
    throw new CodecError(`the balance ${free} is below the existential deposit, ${EXISTENTIAL_DEPOSIT}`);
  if (total > U128_MAX) throw new CodecError('with this balance the total no longer fits a u128');
}

/** Genesis always has the built-in pallets alone, so that its hash does not depend on which custom ones a node loads. */
export function genesisRecord(ss58Prefix: number): RuntimeRecord {
  return describeRuntime(new PalletSet(), { specVersion: 1, ss58Prefix });
}

/** The entries that say which runtime a genesis belongs to. They replace those of a raw spec. */
export function genesisStamp(ss58Prefix: number): Entry[] {
  return runtimeStamp(genesisCodeMarker(ss58Prefix), 1);
}

export function isStampKey(key: Hex): boolean {
  return STAMP_KEYS.includes(key);
}

/** Whether a value of `:code` is the built-in runtime's marker, and so no WebAssembly. */
export function isBuiltinCode(code: Uint8Array): boolean {
  return Buffer.from(code.subarray(0, SPEC_NAME.length)).toString('latin1') === SPEC_NAME;
}

function misfitOf(key: Hex, value: Uint8Array): string | undefined {
  const { layout } = System.storage.Account;
  if (key === Sudo.storage.Key.layout.storagePrefix && value.length !== 32) return 'its sudo key is no 32-byte account';
  if (!key.startsWith(layout.storagePrefix)) return undefined;
  if (!layout.partsOfStorageKey(key)) return 'System.Account has keys that are no 32-byte accounts';
  return isValid(layout.value, value)
    ? undefined
    : `System.Account has values of another layout (${value.length} bytes)`;
}

/** Reads a raw spec's entries in any order, to tell whether the built-in pallets can use its accounts. */
export class RawAccountsCheck {
  #misfit: string | undefined;
  #isOwnState = false;

  add(key: Hex, value: Uint8Array): void {
    if (key === CODE_KEY) this.#isOwnState = isBuiltinCode(value);
    this.#misfit ??= misfitOf(key, value);
  }

  /** Why the spec is refused, if it is. A state that this runtime exported always passes, whatever root wrote there. */
  get problem(): string | undefined {
    if (this.#isOwnState || !this.#misfit) return undefined;
    return `${this.#misfit}, so the built-in pallets cannot use it; to run the spec's own runtime, use --runtime`;
  }
}
