import type { Logger } from 'pino';
import type { Tasks } from '../base/tasks.ts';
import type { Role } from '../chain/role.ts';
import type { ChainIdentity } from '../chain/spec.ts';
import type { Verifier } from '../crypto/verifier.ts';
import type { Runtime } from '../primitives/runtime.ts';
import type { History } from '../query/history.ts';
import type { Source } from '../query/source.ts';
import type { ValueIndexes } from '../query/value-indexes.ts';
import type { Watches } from '../query/watches.ts';
import type { StopPace } from './rpc/spec/stop-pace.ts';

export type NodeKind = 'builtin' | 'runtime' | 'fork' | 'mirror';

export interface Limits {
  requestBytes: number;
  responseBytes: number;
  batchLength: number;
  jsonDepth: number;
  connections: number;
  subscriptionsPerConnection: number;
  requestsInFlight: number;
  socketBufferBytes: number;
  pinnedBlocks: number;
  requestTimeoutMs: number;
  /** Calls a minute from one address; `undefined` for no limit. */
  callsPerMinute: number | undefined;
}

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
  readonly verifier: Verifier;
  readonly indexes: ValueIndexes;
  readonly watches: Watches;
  readonly history: History;
  readonly limits: Limits;
  readonly allowsUnsafe: boolean;
  readonly log: Logger;
}
