// A node does its chores at every tick: it renews or watches the lease, asks how far the log reaches, and gives its
// peers a sign of life. Silence is counted in ticks, so a node that was itself held up does not blame the others.

export interface Timing {
  leaseMs: number;
  tickMs: number;
  /** After so many ticks without a word, the other side is taken for gone. That leaves time for a takeover. */
  mostSilentTicks: number;
}

const TICKS_PER_LEASE = 10;
const MAX_TICK_MS = 500;
const SILENT_LEASES = 3;

export function timingOf(leaseMs: number): Timing {
  const tickMs = Math.min(leaseMs / TICKS_PER_LEASE, MAX_TICK_MS);
  return { leaseMs, tickMs, mostSilentTicks: (SILENT_LEASES * leaseMs) / tickMs };
}
