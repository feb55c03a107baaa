// A node does its chores at every tick: it renews or watches the lease, asks how far the log reaches, and gives its
// peers a sign of life. Silence is counted in ticks, so a node that was itself held up does not blame the others.

export const TICKS_PER_LEASE = 10;

/** After three leases without a word, the other side is taken for gone. That leaves time for a takeover. */
export const SILENT_TICKS = 3 * TICKS_PER_LEASE;

/** A long lease makes a takeover slow, and nothing else. */
export const LONGEST_POLL_MS = 500;
