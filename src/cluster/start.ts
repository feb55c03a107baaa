import { setTimeout } from 'node:timers/promises';
import { StartError } from '../base/errors.ts';
import type { AuthoringOptions } from '../chain/author/start.ts';
import type { Role } from '../chain/role.ts';
import { join } from './join.ts';
import { Member } from './member.ts';
import type { Access } from './nats/address.ts';
import { Bus } from './nats/bus.ts';
import { retry, Stream, StreamError, type StreamSettings } from './nats/stream.ts';
import { timingOf } from './timing.ts';

export interface ClusterOptions extends Access, StreamSettings {
  name: string;
  mayAuthor: boolean;
  leaseMs: number;
}

/** Servers that were started together with the node need a while to elect their leaders. */
const JOIN_PATIENCE_MS = 30_000;
/** A node that has much to catch up on starts to listen meanwhile. */
const SETTLE_MS = 5000;

/** Joins the cluster; if that fails, nothing of it is left running. */
export async function startCluster(
  options: ClusterOptions,
  authoring: Omit<AuthoringOptions, 'journal'>,
): Promise<Role> {
  const { name, mayAuthor, leaseMs } = options;
  const bus = await Bus.open(options, name, authoring.log, authoring.onFailure);
  try {
    const { info } = bus.connection;
    if (!info?.jetstream && !info?.cluster)
      throw new StartError('the NATS server runs without JetStream; start it with --jetstream');
    if (!info.cluster && (options.copies ?? 1) > 1)
      throw new StartError('--cluster-replicas asks for several copies, and the NATS server is not in a cluster');
    const streams = { blocks: await Stream.of(bus, 'blocks'), pool: await Stream.of(bus, 'pool') };
    const settings = mayAuthor ? options : undefined;
    const never = new AbortController().signal;
    const applied = await retry(() => join(streams, authoring.chain, settings), never, JOIN_PATIENCE_MS);
    const member = new Member({ ...streams, authoring, mayAuthor, timing: timingOf(leaseMs), applied });
    for (const deadline = performance.now() + SETTLE_MS; !member.hasSettled && performance.now() < deadline; )
      await setTimeout(5);
    return member;
  } catch (error) {
    await bus.close();
    throw error instanceof StreamError ? new StartError(`JetStream cannot be used: ${error.message}`) : error;
  }
}
