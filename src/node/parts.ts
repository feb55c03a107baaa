import type { Logger } from 'pino';
import type { Hex } from '../base/bytes.ts';
import type { Tasks } from '../base/tasks.ts';
import type { Clock } from '../chain/author/clock.ts';
import type { AuthoringOptions } from '../chain/author/start.ts';
import type { Chain } from '../chain/chain.ts';
import type { FolderOptions } from '../chain/folder/data-folder.ts';
import type { HistoryMaps } from '../chain/history-maps/history-maps.ts';
import type { ChainIdentity } from '../chain/identity.ts';
import type { Role } from '../chain/role.ts';
import type { BlockPlan, Runtime, Verify } from '../primitives/runtime.ts';
import type { Source } from '../query/source.ts';
import type { Lifetime } from './lifetime.ts';

// There are four kinds of node: built-in, runtime, fork and mirror. Each opens its chain in its own way and gives these
// parts; all else is the same for them.

export interface NodeContext {
  readonly folder: string;
  readonly folderOptions: FolderOptions;
  readonly log: Logger;
  /** Whatever is opened is added here, to be closed with the node. */
  readonly lifetime: Lifetime;
  readonly tasks: Tasks;
  readonly verify: Verify;
}

export type RoleOptions = Omit<AuthoringOptions, 'journal'>;

/** The code that `--runtime` gives. The code is read only if the chain needs the upgrade. */
export interface GivenCode {
  readonly hash: Hex;
  read(): Promise<Uint8Array>;
}

export interface NodeParts {
  chain: Chain;
  identity: ChainIdentity;
  runtime: Runtime;
  /** The machine's by default. */
  clock?: Clock;
  code?: GivenCode;
  /** The development accounts that hold at most dust at the head, each with the balance to give it. */
  unfunded?(): NonNullable<BlockPlan['balances']>;
  /** For a node whose chain does not grow by its own author or a cluster's. */
  startRole?(options: RoleOptions): Promise<Role>;
  /** For a node that adds blocks of its own to the maps of history. */
  fillHistory?(maps: HistoryMaps): void;
  /** Receives the node's own WebSocket URL, once the node listens. */
  onListening?(url: string): void;
  /** What queries need beside the chain. */
  source?: Partial<Source>;
  /** The upstream's host, without any key that its URL holds. */
  upstream?(): string;
}
