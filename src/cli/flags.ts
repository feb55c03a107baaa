import { type Command, Option } from 'commander';
import { StartError } from '../base/errors.ts';
import { ALIASES } from '../node/options/aliases.ts';
import { overrides } from '../node/options/conflicts.ts';
import { IGNORED } from '../node/options/ignored.ts';
import { flagOf, type OptionDescription, type OptionTable, parseOption } from '../node/options/kinds.ts';

type Options = Record<string, unknown>;

export function variableOf(name: string): string {
  return `ESPALIER_${flagOf(name).slice(2).replaceAll('-', '_').toUpperCase()}`;
}

function optionOf(name: string, { short, value, help, isRepeatable, default: fallback }: OptionDescription): Option {
  const hasDefault = typeof fallback === 'string' || typeof fallback === 'number';
  const option = new Option(
    `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` <${value}${name === 'log' ? '...' : ''}>` : ''}`,
    hasDefault ? `${help} (default: ${fallback})` : help,
  );
  return isRepeatable ? option.argParser<string[]>((next, earlier) => [...(earlier ?? []), next]) : option;
}

export function addFlags(command: Command, flags: OptionTable): Command {
  for (const [name, description] of Object.entries(flags)) {
    command.addOption(optionOf(name, description));
    if (description.default === true)
      command.addOption(new Option(`--no-${flagOf(name).slice(2)}`, `do not ${name} them`));
  }
  return command;
}

/** Substrate's and Chopsticks' flags. `--help` lists those that have a meaning here. */
export function addForeignFlags(command: Command): Command {
  for (const [name, alias] of Object.entries(ALIASES)) {
    const isTaken = command.options.some(({ short }) => short && short === `-${alias.short}`);
    const option = optionOf(name, isTaken ? { ...alias, short: undefined } : alias);
    command.addOption(option.helpGroup("Substrate's and Chopsticks' flags, and what they stand for:"));
  }
  for (const { flag, argument } of IGNORED.values()) {
    const option = new Option(`${flag} ${argument}`).hideHelp();
    // To commander, `--no-x` would turn off an `x` that is on by default.
    option.negate = false;
    command.addOption(option);
  }
  return command;
}

/** Chopsticks takes `--switch=true` and `--switch false`. */
export function withPlainSwitches(args: readonly string[], flags: OptionTable): string[] {
  const switches = new Map(
    Object.entries(flags).flatMap(([name, option]) => (option.value ? [] : [[flagOf(name), option]])),
  );
  const plain: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const [flag = '', attached, ...rest] = args[at]?.split('=') ?? [];
    const value = /^(true|false)$/i.exec(attached ?? args[at + 1] ?? '')?.[0].toLowerCase();
    const option = switches.get(flag);
    if (!option || !value || rest.length > 0) {
      plain.push(args[at] ?? '');
      continue;
    }
    if (attached === undefined) at++;
    if (value === 'true') plain.push(flag);
    else if (option.default === true) plain.push(`--no-${flag.slice(2)}`);
  }
  return plain;
}

/** What the environment says of the options that `stronger` neither gives nor rules out. */
export function givenVariables(flags: OptionTable, stronger: Readonly<Options>): Options {
  const given: Options = {};
  for (const [name, option] of Object.entries(flags)) {
    const text = process.env[variableOf(name)];
    if (stronger[name] !== undefined || !text?.trim() || overrides(stronger, name)) continue;
    given[name] = parseOption(option, name === 'pallet' ? text.split(',') : text, variableOf(name));
  }
  return given;
}

/** A subcommand's flags, given before its name or after it, and for the others, the environment. */
export function givenFlags(command: Command, flags: OptionTable): Options {
  const given: Options = {};
  for (const [name, value] of Object.entries({ ...command.parent?.opts(), ...command.opts() })) {
    if (!flags[name]) throw new StartError(`${command.name()} takes no ${flagOf(name)}`);
    given[name] = parseOption(flags[name], value, flagOf(name));
  }
  return { ...givenVariables(flags, given), ...given };
}
