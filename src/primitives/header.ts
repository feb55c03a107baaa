import type { Hex } from '../base/bytes.ts';
import { hot, t } from '../codec/describe.ts';
import type { Value } from '../codec/type.ts';

export const ZERO_HASH: Hex = `0x${'00'.repeat(32)}`;

const engineMessage = t.tuple(t.fixedBytes(4), t.bytes());

export const digestItemType = t.named(
  'sp_runtime::generic::digest::DigestItem',
  t.enum(
    {
      PreRuntime: engineMessage,
      Consensus: engineMessage,
      Seal: engineMessage,
      Other: t.bytes(),
      RuntimeEnvironmentUpdated: null,
    },
    { PreRuntime: 6, Consensus: 4, Seal: 5, Other: 0, RuntimeEnvironmentUpdated: 8 },
  ),
);

export const digestType = t.named(
  'sp_runtime::generic::digest::Digest',
  t.struct({ logs: t.sequence(digestItemType) }),
);

export const headerType = hot(
  t.struct({
    parent_hash: t.hash,
    number: t.compact(t.u32),
    state_root: t.hash,
    extrinsics_root: t.hash,
    digest: digestType,
  }),
);

export type Header = Value<typeof headerType>;
