import { setTimeout } from 'node:timers/promises';
import type { Controls } from '../../chain/author/controls.ts';
import type { Chain } from '../../chain/chain.ts';
import type { Role, SyncState } from '../../chain/role.ts';
import type { Transactions } from '../../pool/transactions.ts';
import { ControlError } from '../../primitives/errors.ts';
import type { Upstream } from '../upstream/upstream.ts';
import type { Finality } from './finality.ts';
import type { UpstreamFollower } from './follower.ts';

/** How a mirror stands to the live chain. */
export interface MirrorStatus {
  highestBlock: number;
  whyNotReady?: string | undefined;
}

export interface MirrorRoleOptions {
  chain: Chain;
  upstream: Upstream;
  /** What clients' requests go through. */
  forClients: Upstream;
  finality: Finality;
  follower: UpstreamFollower;
  transactions: Transactions;
  /** For a replica: what the mirror that feeds it last said of itself. */
  feeder?: (() => MirrorStatus | undefined) | undefined;
  onFailure(error: unknown): void;
}

/** Finality comes in bursts of several blocks, which are no reason to take a node out of service. */
const READY_LAG = 16;
/** A start waits this long for the upstream's first word, so that readiness has something to go by. */
const FIRST_WORD_MS = 1000;

export class MirrorRole implements Role {
  readonly isAuthor = false;
  readonly whyNoControls = "this node is a mirror, whose blocks are the upstream's; to change a chain, use --fork";
  readonly transactions: Transactions;
  readonly #options: MirrorRoleOptions;
  readonly #running: Promise<unknown>;

  private constructor(options: MirrorRoleOptions) {
    const { upstream, finality, follower, transactions, onFailure } = options;
    this.#options = options;
    this.transactions = transactions;
    const fail = (error: unknown): void => void (upstream.signal.aborted || onFailure(error));
    this.#running = Promise.all([finality.run().catch(fail), follower.run().catch(fail)]);
  }

  static async start(options: MirrorRoleOptions): Promise<MirrorRole> {
    const role = new MirrorRole(options);
    const { finality } = options;
    for (const deadline = performance.now() + FIRST_WORD_MS; performance.now() < deadline; await setTimeout(5))
      if (finality.head || finality.failure) break;
    return role;
  }

  get controls(): Controls {
    throw new ControlError(this.whyNoControls);
  }

  whyNotReady(): string | undefined {
    const { chain, upstream, finality, follower, feeder } = this.#options;
    if (upstream.signal.aborted) return 'this node is stopping';
    const lag = this.#highestBlock - chain.head.number;
    const behind = `it is ${lag} ${lag === 1 ? 'block' : 'blocks'} behind the upstream`;
    const lost = finality.whyUnknown;
    if (lost) return `it may have fallen behind: ${lost}`;
    if (follower.failure) return `${lag > 0 ? behind : 'its head is in doubt'}: ${follower.failure.message}`;
    if (lag > READY_LAG) return behind;
    const ofFeeder = feeder?.()?.whyNotReady;
    return ofFeeder && `the mirror that feeds it is not ready: ${ofFeeder}`;
  }

  sync(): SyncState {
    const { chain, upstream, forClients, finality } = this.#options;
    const sum = (name: keyof Upstream['stats']): number => upstream.stats[name] + forClients.stats[name];
    return {
      rounds: sum('rounds'),
      requests: sum('requests'),
      receivedBytes: sum('receivedBytes'),
      failures: sum('failures'),
      highestBlock: this.#highestBlock,
      isConnected: !finality.whyUnknown,
      upstream: upstream.label,
      gaps: chain.gaps.length,
    };
  }

  async close(): Promise<void> {
    this.#options.upstream.close();
    await this.#running;
  }

  get #highestBlock(): number {
    const { chain, finality, feeder } = this.#options;
    return Math.max(chain.head.number, finality.head?.number ?? 0, feeder?.()?.highestBlock ?? 0);
  }
}
