import { constants } from 'node:os';

/** SIGHUP comes when the terminal closes, and SIGBREAK on Windows only. */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'] as const;

let stop: (() => unknown) | undefined;

/**
 * A start or a subcommand may be cut off at any point, so a signal ends the process at once, through its exit handlers.
 * Without a handler, a container's process 1 would not stop at all.
 */
export function handleStopSignals(): void {
  for (const signal of STOP_SIGNALS)
    process.on(signal, () => (stop ? stop() : process.exit(128 + constants.signals[signal])));
}

/** From now on, a signal calls this instead. */
export function onStopSignal(callback: () => unknown): void {
  stop = callback;
}
