import { RUNTIME_LOG_LEVELS, type RuntimeLogLevel } from '../../primitives/runtime-log.ts';

// Substrate's log filter: `info,runtime::system=debug,xcm`. A level alone holds for all targets, and a target alone
// means all levels. If several targets of the filter are prefixes of a line's target, the longest decides.

/** A level's place here is its number, in Substrate too. */
const LEVELS = ['off', ...RUNTIME_LOG_LEVELS] as const;

interface Directive {
  /** Empty for all targets. */
  target: string;
  level: number;
}

function levelOf(text: string): number | undefined {
  const level = LEVELS.findIndex((name, number) => [name, String(number)].includes(text.toLowerCase()));
  return level < 0 ? undefined : level;
}

/** `undefined` if the text is no directive. */
export function directiveOf(text: string): Directive | undefined {
  const [first = '', second, third] = text.split('=');
  if (third !== undefined) return undefined;
  const alone = second === undefined ? levelOf(first) : undefined;
  if (alone !== undefined) return { target: '', level: alone };
  const level = levelOf(second ?? 'trace');
  return level === undefined ? undefined : { target: first, level };
}

/** The level that a filter gives to all targets, by our log's name for it. */
export function levelOfFilter(filter: readonly string[]): RuntimeLogLevel | 'silent' | undefined {
  const general = filter.map(directiveOf).findLast((directive) => directive?.target === '');
  return general && (RUNTIME_LOG_LEVELS[general.level - 1] ?? 'silent');
}
