import type { Logger } from 'pino';
import { RUNTIME_LOG_LEVELS, type RuntimeLog } from '../../primitives/runtime-log.ts';
import type { Settings } from '../options.ts';
import { directiveOf } from './filter.ts';

const MAX_LINE_LENGTH = 16_384;

/** Our own `debug` and `trace` do not turn on the runtime's, which are many. */
const INFO = 3;
const QUIETER: Readonly<Record<string, number>> = { silent: 0, fatal: 0, error: 1, warn: 2 };

/** A line that the filter lets through is written whatever the level of our own log. */
export function runtimeLog(settings: Pick<Settings, 'log' | 'logLevel' | 'runtimeLogLevel'>, log: Logger): RuntimeLog {
  const filter = settings.log.length > 0 ? settings.log : (process.env.RUST_LOG?.match(/[^\s,]+/g) ?? []);
  const levels = new Map([['', QUIETER[settings.logLevel] ?? INFO]]);
  for (const { target, level } of filter.flatMap((text) => directiveOf(text) ?? [])) levels.set(target, level);
  const { runtimeLogLevel } = settings;
  if (runtimeLogLevel !== undefined) levels.set('', runtimeLogLevel);
  const longestFirst = [...levels].sort(([left], [right]) => right.length - left.length);
  const output = log.child({}, { level: 'trace' });
  return {
    maxLevel: Math.max(...levels.values()),
    write(level, target, message) {
      const [, wanted = 0] = longestFirst.find(([prefix]) => target.startsWith(prefix)) ?? [];
      if (RUNTIME_LOG_LEVELS.indexOf(level) >= wanted) return;
      output[level]({ target: target.slice(0, MAX_LINE_LENGTH), line: message.slice(0, MAX_LINE_LENGTH) }, 'runtime');
    },
  };
}
