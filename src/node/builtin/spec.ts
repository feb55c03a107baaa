import type { Hex } from '../../base/bytes.ts';
import type { GenesisEntry } from '../../chain/folder/genesis.ts';
import type { ChainIdentity } from '../../chain/identity.ts';
import { accountEntry, isStampKey, issuanceEntry, sudoEntry } from '../../runtime/builtin/genesis.ts';

export type GenesisItem =
  | { type: 'balance'; account: Hex; free: bigint }
  | { type: 'sudo'; account: Hex }
  | { type: 'raw'; key: Hex; value: Uint8Array };

/** What is known of a spec once it has been read to its end. */
export interface SpecContent {
  identity: ChainIdentity;
  form: 'patch' | 'raw';
  /** The places of parts that mean nothing to the built-in runtime. */
  ignored: string[];
  /** The spec names the pallets as specs of 2021 do. */
  usesOldNames?: boolean;
  /** Why no chain can be made from the spec. */
  misfit?: string;
}

/** A chain spec, as the built-in runtime reads it. */
export interface BuiltinSpec {
  /** For messages. */
  readonly label: string;
  /**
   * Cheap to get, and different for any other content. A data folder that knows the fingerprint need not read the spec
   * again.
   */
  readonly fingerprint: string;
  /** Hands over the genesis state in pieces, in any order, waiting for each to be taken. */
  read(take: (items: readonly GenesisItem[]) => Promise<void>): Promise<SpecContent>;
}

function entryOf(item: GenesisItem): GenesisEntry {
  if (item.type === 'raw') return [item.key, item.value];
  return item.type === 'sudo' ? sudoEntry(item.account) : accountEntry(item.account, item.free);
}

/**
 * A spec's genesis as storage, in pieces. The entries that describe the spec's runtime give way to the built-in
 * runtime's.
 */
export async function readEntries(
  spec: BuiltinSpec,
  take: (entries: readonly GenesisEntry[]) => Promise<void>,
): Promise<SpecContent> {
  let issuance = 0n;
  const content = await spec.read((items) => {
    for (const item of items) if (item.type === 'balance') issuance += item.free;
    return take(items.map(entryOf).filter(([key]) => !isStampKey(key)));
  });
  if (content.form === 'patch') await take([issuanceEntry(issuance)]);
  return content;
}
