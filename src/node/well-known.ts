import type { Services } from '../api/services.ts';
import type { Hex } from '../base/bytes.ts';
import { accountJson } from '../codec/json/json.ts';
import { isRecord } from '../codec/values.ts';
import { DEV_ACCOUNTS, ETHEREUM_DEV_ACCOUNTS } from '../primitives/dev-accounts.ts';
import { MissingStateError } from '../store/missing-state.ts';

export interface WellKnownAccount {
  /** Its derivation path, which is its secret; or the usual name of a 20-byte account. */
  name: string;
  address: string;
  free: bigint;
  isSudo: boolean;
}

/** The development accounts that hold funds or the sudo key at the head. Nothing is fetched for this. */
export function wellKnownAccounts({ chain, ss58Prefix }: Services): WellKnownAccount[] {
  const [{ trie }, { schema }] = [chain.state(chain.head), chain.runtime(chain.head)];
  const stored = (name: string, ...key: Hex[]): unknown => {
    try {
      return schema.stored(trie, name, key);
    } catch (error) {
      if (error instanceof MissingStateError) return undefined;
      throw error;
    }
  };
  const freeOf = (account: Hex): bigint => {
    const info = stored('System.Account', account);
    const free = isRecord(info) && isRecord(info.data) ? info.data.free : undefined;
    return typeof free === 'bigint' ? free : 0n;
  };
  const sudo = stored('Sudo.Key');
  const isEthereum = schema.account.shape.kind === 'fixed' && schema.account.shape.length === 20;
  return Object.entries<Hex>(isEthereum ? ETHEREUM_DEV_ACCOUNTS : DEV_ACCOUNTS)
    .map(([name, key]) => ({
      name: isEthereum ? name : `//${name}`,
      address: accountJson(key, ss58Prefix),
      free: freeOf(key),
      isSudo: key === sudo,
    }))
    .filter(({ free, isSudo }) => free > 0n || isSudo);
}

export function warnOfExposure(services: Services): void {
  const accounts = wellKnownAccounts(services).map(({ name }) => name);
  if (accounts.length > 0) {
    services.log.warn(
      { accounts },
      'listening beyond loopback with well-known keys: anyone who reaches this port can sign for these accounts',
    );
  }
  if (services.allowsUnsafe && services.role.whyNoControls === undefined)
    services.log.warn(
      'listening beyond loopback with unsafe methods: anyone who reaches this port can rewrite the chain',
    );
}
