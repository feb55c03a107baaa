import type { Logger } from 'pino';
import type { Tasks } from '../base/tasks.ts';
import type { ChainIdentity } from '../chain/identity.ts';
import type { Role } from '../chain/role.ts';
import type { Verifier } from '../crypto/verifier.ts';
import type { Membership } from '../network/member.ts';
import type { Runtime } from '../primitives/runtime.ts';
import type { History } from '../query/history/history.ts';
import type { Source } from '../query/source.ts';
import type { ValueIndexes } from '../query/value-indexes.ts';
import type { Watches } from '../query/watch/watches.ts';
import type { Limits } from './limits.ts';
import type { StopPace } from './rpc/spec/stop-pace.ts';

export type NodeKind = 'builtin' | 'runtime' | 'fork' | 'mirror';

/** All that the API serves from. */
export interface Services extends Source {
  readonly kind: NodeKind;
  /** For a fork or mirror: the upstream's host. */
  readonly upstream?: () => string;
  readonly tasks: Tasks;
  readonly stopPace: StopPace;
  readonly version: string;
  readonly identity: ChainIdentity;
  readonly runtime: Runtime;
  readonly role: Role;
  readonly membership: Membership;
  readonly verifier: Verifier;
  readonly indexes: ValueIndexes;
  readonly watches: Watches;
  readonly history: History;
  readonly limits: Limits;
  readonly allowsUnsafe: boolean;
  readonly log: Logger;
}
