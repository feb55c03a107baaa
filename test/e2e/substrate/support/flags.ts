import { createProgram } from '../../../../src/cli/program.ts';

export const RECORDED_FLAGS = `${import.meta.dirname}/../../../fixtures/substrate/flags.json`;

/** How many values a flag takes, in commander's notation. */
const arityOf = (isTaken, isOptional, isSeveral) =>
  isTaken ? (isOptional ? '[value]' : isSeveral ? '<values...>' : '<value>') : '';

/** The arity of each flag in the `--help` of a Substrate node, with its short form if it has one. */
export function flagsInHelp(help: string) {
  const lines = [...help.matchAll(/^ {2}(?:(-\w),| {3}) (--[\w-]+)( .*)?$/gm)];
  return Object.fromEntries(
    lines.flatMap(([, short, long, value = '']) => {
      const arity = arityOf(value, value.endsWith('>]'), value.includes('...'));
      return (short ? [short, long] : [long]).map((flag) => [flag, arity]);
    }),
  );
}

/** Those of the flags that Espalier does not know, or that take other values here. */
export function flagsNotTaken(flags: Record<string, string>) {
  const { options } = createProgram();
  return Object.keys(flags).filter((flag) => {
    const own = options.find(({ short, long }) => short === flag || long === flag);
    if (!own) return !['-h', '--help'].includes(flag);
    const arity = arityOf(own.required || own.optional, own.optional, own.variadic);
    return arity !== flags[flag] && !(arity === '[value]' && flags[flag] === '<value>');
  });
}
