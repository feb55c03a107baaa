import { constants } from 'node:os';

/** SIGHUP comes when the terminal closes, and SIGBREAK on Windows only. */
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'] as const;

/** npm passes a Ctrl-C on, so a second signal that comes sooner than this is no sign of impatience. */
const REPEAT_MS = 1000;

let stop: (() => unknown) | undefined;

/**
 * A start or a subcommand may be cut off at any point, so a signal ends the process at once, through its exit handlers.
 * Without a handler, a container's process 1 would not stop at all.
 */
export function handleStopSignals(): void {
  let firstAt: number | undefined;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      firstAt ??= performance.now();
      if (stop && performance.now() - firstAt < REPEAT_MS) stop();
      else process.exit(128 + constants.signals[signal]);
    });
  }
}

/** From now on, a signal calls this instead. A later one ends the process at once. */
export function onStopSignal(callback: () => unknown): void {
  stop = callback;
}
