import type { Hex } from '../base/bytes.ts';
import { t } from '../codec/describe.ts';
import type { Type, Value } from '../codec/type.ts';

export const ZERO_HASH: Hex = `0x${'00'.repeat(32)}`;

const engineMessage = t.tuple(t.fixedBytes(4), t.bytes());

const ITEMS = {
  PreRuntime: engineMessage,
  Consensus: engineMessage,
  Seal: engineMessage,
  Other: t.bytes(),
  RuntimeEnvironmentUpdated: null,
};
const INDICES = { PreRuntime: 6, Consensus: 4, Seal: 5, Other: 0, RuntimeEnvironmentUpdated: 8 };

/** The digest as today's runtimes describe it. */
export const digestType: Type<Header['digest']> = t.named(
  'sp_runtime::generic::digest::Digest',
  t.struct({ logs: t.sequence(t.named('sp_runtime::generic::digest::DigestItem', t.enum(ITEMS, INDICES))) }),
);

const changesTrieSignal = t.enum({
  NewConfiguration: t.option(t.struct({ digest_interval: t.u32, digest_levels: t.u32 })),
});

/** An item of any header: until late 2021 there were two more kinds. */
export const digestItemType = t.enum(
  { ...ITEMS, ChangesTrieRoot: t.hash, ChangesTrieSignal: changesTrieSignal },
  { ...INDICES, ChangesTrieRoot: 2, ChangesTrieSignal: 7 },
);

export const headerType = t.struct({
  parent_hash: t.hash,
  number: t.compact(t.u32),
  state_root: t.hash,
  extrinsics_root: t.hash,
  digest: t.struct({ logs: t.sequence(digestItemType) }),
});

export type Header = Value<typeof headerType>;
