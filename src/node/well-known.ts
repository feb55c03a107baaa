import type { Services } from '../api/services.ts';
import { encodeAddress } from '../crypto/ss58.ts';
import { DEV_ACCOUNTS } from '../primitives/dev-accounts.ts';
import { Sudo } from '../runtime/builtin/pallets/sudo.ts';
import { accountAt, readAt } from '../runtime/builtin/transaction.ts';

export interface WellKnownAccount {
  /** Its derivation path, which is its secret. */
  name: string;
  address: string;
  free: bigint;
  isSudo: boolean;
}

/** The development accounts that hold funds or the sudo key at the head. */
export function wellKnownAccounts({ chain, ss58Prefix }: Services): WellKnownAccount[] {
  const state = chain.state(chain.head);
  const sudo = readAt(state, () => Sudo.storage.Key.get([]));
  return Object.entries(DEV_ACCOUNTS)
    .map(([name, key]) => ({
      name: `//${name}`,
      address: encodeAddress(key, ss58Prefix),
      free: accountAt(state, key).data.free,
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
  if (services.allowsUnsafe)
    services.log.warn(
      'listening beyond loopback with unsafe methods: anyone who reaches this port can rewrite the chain',
    );
}
