import type { Hex } from '../../base/bytes.ts';
import type { MapLayout } from '../../codec/keys/layout.ts';
import type { Schema } from '../../codec/metadata/schema.ts';
import { encode, maxEncodedLength } from '../../codec/scale/scale.ts';
import { CodecError } from '../../codec/type.ts';
import { isRecord } from '../../codec/values.ts';
import { DEV_ACCOUNTS, ETHEREUM_DEV_ACCOUNTS } from '../../primitives/dev-accounts.ts';
import { ControlError } from '../../primitives/errors.ts';
import { hashedAddressOf } from '../../primitives/revive.ts';
import { max, min } from '../../primitives/weight.ts';
import type { Overlay } from './host/index.ts';
import { readBytes, writeBytes } from './storage.ts';

type Fields = Record<string, unknown>;

/** How many tokens a development account is given. */
const FUNDS = 1_000_000n;

/** The most decimals that chains commonly use, for a chain that does not give its own. */
const DEFAULT_DECIMALS = 18;

/** An account that can spend less than one token, or than so many existential deposits, holds only dust. */
const MIN_DEPOSITS = 100n;

function amountOf(value: unknown): bigint {
  return typeof value === 'bigint' || typeof value === 'number' ? BigInt(value) : 0n;
}

/** The development accounts of the length that the chain's accounts have. */
export function devAccountsOf(schema: Schema): Hex[] {
  const accounts = [...Object.values(DEV_ACCOUNTS), ...Object.values(ETHEREUM_DEV_ACCOUNTS)];
  return accounts.filter((account) => account.length === 2 + 2 * maxEncodedLength(schema.account));
}

/** The native token's accounts, in whatever layout and width the metadata gives them. */
export class Ledger {
  readonly #schema: Schema;
  readonly #overlay: Overlay;

  constructor(schema: Schema, overlay: Overlay) {
    this.#schema = schema;
    this.#overlay = overlay;
  }

  get exists(): boolean {
    return this.#schema.map('System.Account') !== undefined && this.#schema.map('Balances.TotalIssuance') !== undefined;
  }

  nonceOf(account: Hex): number {
    return Number(amountOf(this.#fields('System.Account', account).nonce));
  }

  setNonce(account: Hex, nonce: number): void {
    this.#write('System.Account', [account], { ...this.#fields('System.Account', account), nonce });
  }

  /** As `Balances.force_set_balance` does: less than the existential deposit is nothing, and the issuance follows. */
  setFree(account: Hex, amount: bigint): void {
    if (!this.exists) throw new ControlError('this runtime has no Balances pallet, or no metadata that describes it');
    const free = amount < this.#existentialDeposit ? 0n : amount;
    const issuance = this.#issuance + free - amountOf(this.#balanceOf(account).free);
    if (max(free, issuance) > this.#largestAmount) {
      throw new ControlError(`with the balance ${amount}, the total issuance would pass ${this.#largestAmount}`);
    }
    this.setFreeAlone(account, free);
    this.#mapForRevive(account);
    this.#write('Balances.TotalIssuance', [], max(0n, issuance));
  }

  /** Leaves the total issuance as it is. */
  setFreeAlone(account: Hex, free: bigint): void {
    const info = this.#fields('System.Account', account);
    const before = this.#balanceOf(account);
    const providers = this.#providersWith(Number(info.providers ?? 0), amountOf(before.free), free);
    const isGone = providers === 0 && free === 0n && !info.sufficients;
    if (isGone && (info.consumers || amountOf(before.reserved) > 0n)) {
      throw new ControlError('the account holds a deposit or a lock, so it must keep the existential deposit');
    }
    const balance = { ...before, free };
    const isInline = isRecord(info.data) && 'free' in info.data;
    this.#write(
      'System.Account',
      [account],
      isGone ? undefined : { ...info, providers, data: isInline ? balance : info.data },
    );
    if (!isInline) this.#write('Balances.Account', [account], isGone ? undefined : balance);
  }

  /** For an account that holds nothing but its balance, which never counted in the issuance. */
  remove(account: Hex): void {
    this.#write('System.Account', [account], undefined);
    if (this.#schema.map('Balances.Account')) this.#write('Balances.Account', [account], undefined);
  }

  /** An amount that lasts, and that each of `count` accounts can be given. */
  ampleFunds(count: number, decimals = DEFAULT_DECIMALS): bigint {
    const wanted = FUNDS * max(10n ** BigInt(decimals), this.#existentialDeposit);
    return min(wanted, (this.#largestAmount - this.#issuance) / BigInt(2 * count));
  }

  /** The development accounts that can spend only dust, each with the free balance that it should get. */
  unfundedDevAccounts(decimals?: number): [account: Hex, free: bigint][] {
    if (!this.exists) return [];
    const deposit = this.#existentialDeposit;
    // The deposit tells the token's scale better than a guess does.
    const token = decimals === undefined && deposit > 0n ? 0n : 10n ** BigInt(decimals ?? DEFAULT_DECIMALS);
    const accounts = devAccountsOf(this.#schema).map((account) => {
      const { free, frozen, misc_frozen, fee_frozen } = this.#balanceOf(account);
      return { account, free: amountOf(free), locked: [frozen, misc_frozen, fee_frozen].map(amountOf).reduce(max) };
    });
    const unfunded = accounts.filter(({ free, locked }) => free - locked < max(token, MIN_DEPOSITS * deposit));
    return unfunded.map(({ account, free, locked }) => [
      account,
      max(free, locked + this.ampleFunds(unfunded.length, decimals)),
    ]);
  }

  /** With `AutoMap`, Revive notes an account's address as the account is created, and has no call that does so later. */
  #mapForRevive(account: Hex): void {
    const address = this.#schema.constant('Revive.AutoMap') === true && hashedAddressOf(account);
    if (!address) return;
    const exists = this.#overlay.has(this.#map('System.Account').storageKey([account]));
    this.#write('Revive.OriginalAccount', [address], exists ? account : undefined);
  }

  get #existentialDeposit(): bigint {
    return amountOf(this.#schema.constant('Balances.ExistentialDeposit'));
  }

  get #issuance(): bigint {
    return amountOf(this.#read('Balances.TotalIssuance', []));
  }

  get #largestAmount(): bigint {
    return BigInt.asUintN(8 * maxEncodedLength(this.#map('Balances.TotalIssuance').value), -1n);
  }

  /** A balance of at least the existential deposit is one of the things that provide for an account. */
  #providersWith(providers: number, before: bigint, after: bigint): number {
    const deposit = this.#existentialDeposit;
    const others = Math.max(0, providers - Number(before >= deposit));
    return others + Number(after >= deposit);
  }

  /** A runtime keeps balances in `System.Account`, or else in the pallet's own map. */
  #balanceOf(account: Hex): Fields {
    const { data } = this.#fields('System.Account', account);
    return isRecord(data) && 'free' in data ? data : this.#fields('Balances.Account', account);
  }

  #fields(name: string, account: Hex): Fields {
    const value = this.#read(name, [account]);
    if (isRecord(value)) return value;
    throw new ControlError(`the entry of ${account} in ${name} cannot be read`);
  }

  #map(name: string): MapLayout {
    const map = this.#schema.map(name);
    if (map) return map;
    throw new ControlError(`this runtime has no ${name}`);
  }

  #read(name: string, key: Hex[]): unknown {
    return this.#schema.stored({ get: (storageKey) => readBytes(this.#overlay, storageKey) }, name, key);
  }

  #write(name: string, key: Hex[], value: unknown): void {
    const map = this.#map(name);
    try {
      const bytes = value === undefined ? undefined : encode(map.value, value);
      writeBytes(this.#overlay, map.storageKey(map.listedParts(key)), bytes);
    } catch (error) {
      throw error instanceof CodecError ? new ControlError(`${name} cannot be set: ${error.message}`) : error;
    }
  }
}
