import { setTimeout } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import type { Load } from '../overload/load.ts';
import type { Services } from '../services.ts';

type Sample = [value: number, labels?: Record<string, string>];
type Metric = [name: string, kind: 'gauge' | 'counter', help: string, samples: Sample[]];

const POOL_WAIT_MS = 1000;

function syncMetrics({ role, chain }: Services): Metric[] {
  const sync = role.sync?.();
  if (!sync) return [];
  const lag = Math.max(0, sync.highestBlock - chain.head.number);
  return [
    ['espalier_upstream_lag_blocks', 'gauge', "How far the head is behind the upstream's finalized block.", [[lag]]],
    ['espalier_upstream_connected', 'gauge', '1 while an upstream is connected.', [[Number(sync.isConnected)]]],
    ['espalier_upstream_requests', 'counter', 'Requests sent to the upstream.', [[sync.requests]]],
    ['espalier_upstream_received_bytes', 'counter', 'Bytes received from the upstream.', [[sync.receivedBytes]]],
    ['espalier_upstream_failures', 'counter', 'Requests to the upstream that failed.', [[sync.failures]]],
    ['espalier_gaps', 'gauge', 'Runs of blocks that a mirror has jumped over.', [[sync.gaps]]],
  ];
}

/** Substrate's names where it has them, so that its dashboards work. */
async function measure(node: Services, load: Load): Promise<Metric[]> {
  const { chain, role } = node;
  // A replica whose author is lost or frozen still reports the rest.
  const pool = await Promise.race([
    role.transactions.status().catch(() => undefined),
    setTimeout(POOL_WAIT_MS, undefined, { ref: false }),
  ]);
  const ofPool = (value: number | undefined): Sample[] => (value === undefined ? [] : [[value]]);
  const calls = [...load.calls];
  const { rss, heapUsed } = process.memoryUsage();
  const { user, system } = process.cpuUsage();
  return [
    [
      'substrate_build_info',
      'gauge',
      "The node's name and version.",
      [[1, { name: 'Espalier', version: node.version }]],
    ],
    [
      'substrate_process_start_time_seconds',
      'gauge',
      'When the process started.',
      [[Math.floor(performance.timeOrigin / 1000)]],
    ],
    [
      'substrate_block_height',
      'gauge',
      "The head's number.",
      [
        [chain.head.number, { status: 'best' }],
        [chain.finalized.number, { status: 'finalized' }],
        [Math.max(chain.head.number, role.sync?.().highestBlock ?? 0), { status: 'sync_target' }],
      ],
    ],
    ...syncMetrics(node),
    ['substrate_ready_transactions_number', 'gauge', 'Transactions in the ready queue.', ofPool(pool?.ready)],
    [
      'substrate_rpc_calls_started',
      'counter',
      'Calls that were taken up.',
      calls.map(([method, { started }]) => [started, { method }]),
    ],
    [
      'substrate_rpc_sessions_opened',
      'counter',
      'WebSockets and event streams that were opened.',
      [[load.streamsOpened]],
    ],
    [
      'substrate_rpc_sessions_closed',
      'counter',
      'WebSockets and event streams that were closed.',
      [[load.streamsOpened - load.streams]],
    ],
    [
      'espalier_rpc_calls_failed',
      'counter',
      'Calls that ended in an error.',
      calls.map(([method, { failed }]) => [failed, { method }]),
    ],
    ['espalier_future_transactions', 'gauge', 'Transactions in the future queue.', ofPool(pool?.future)],
    ['espalier_pool_bytes', 'gauge', 'Bytes in both queues.', ofPool(pool?.bytes)],
    ['espalier_oldest_state', 'gauge', 'The oldest block whose state is kept.', [[chain.retention.oldest]]],
    ['espalier_connections', 'gauge', 'Open WebSockets and event streams.', [[load.streams]]],
    ['espalier_subscriptions', 'gauge', 'Open JSON-RPC subscriptions.', [[load.subscriptions]]],
    ['espalier_watchers', 'gauge', 'Subscriptions to ordered state, event streams included.', [[node.watches.size]]],
    [
      'espalier_state_holds',
      'gauge',
      'Pins, scans and watchers that keep a state from being pruned.',
      [[chain.retention.holdCount]],
    ],
    ['espalier_requests_in_flight', 'gauge', 'Calls that have not been answered yet.', [[load.inFlight]]],
    [
      'espalier_requests_waiting_for_peer',
      'gauge',
      'Those that wait for an author or an upstream.',
      [[load.waitingForPeer]],
    ],
    ['espalier_signatures_waiting', 'gauge', 'Signatures that wait for a check.', [[node.verifier.waiting]]],
    [
      'espalier_ready',
      'gauge',
      '1 while the node is fit to take traffic.',
      [[Number(role.whyNotReady() === undefined)]],
    ],
    ['process_resident_memory_bytes', 'gauge', 'Resident memory.', [[rss]]],
    ['process_cpu_seconds_total', 'counter', 'CPU time used.', [[(user + system) / 1e6]]],
    ['nodejs_heap_size_used_bytes', 'gauge', 'JavaScript heap in use.', [[heapUsed]]],
  ];
}

export function registerMetrics(app: FastifyInstance, node: Services, load: Load): void {
  app.get('/metrics', async (_request, reply) => {
    // Loaded on first use, and filled anew each time: no request pays for metrics that nobody scrapes.
    const { Counter, Gauge, Registry } = await import('prom-client');
    const registry = new Registry();
    registry.setDefaultLabels({ chain: node.identity.id });
    for (const [name, kind, help, samples] of await measure(node, load)) {
      if (samples.length === 0) continue;
      const metric = new (kind === 'gauge' ? Gauge : Counter)({
        name,
        help,
        labelNames: Object.keys(samples[0]?.[1] ?? {}),
        registers: [registry],
      });
      for (const [value, labels = {}] of samples) metric.inc(labels, value);
    }
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
