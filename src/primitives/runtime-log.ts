/** The levels of a runtime's log lines, the most severe first. */
export const RUNTIME_LOG_LEVELS = ['error', 'warn', 'info', 'debug', 'trace'] as const;

export type RuntimeLogLevel = (typeof RUNTIME_LOG_LEVELS)[number];

/** Where a runtime's own log lines go. */
export interface RuntimeLog {
  /** How many of the levels any target wants, from 0 to 5. A runtime asks, so as not to format the others. */
  readonly maxLevel: number;
  /** Drops what the filter does not want. Never throws. */
  write(level: RuntimeLogLevel, target: string, message: string): void;
}
