import { type Command, Option } from 'commander';
import { StartError } from '../base/errors.ts';
import { overrides } from '../node/options/conflicts.ts';
import { flagOf, type OptionTable, parseOption } from '../node/options/kinds.ts';

export function variableOf(name: string): string {
  return `ESPALIER_${flagOf(name).slice(2).replaceAll('-', '_').toUpperCase()}`;
}

export function addFlags(command: Command, flags: OptionTable): Command {
  for (const [name, { short, value, help, isRepeatable, default: fallback }] of Object.entries(flags)) {
    const hasDefault = typeof fallback === 'string' || typeof fallback === 'number';
    const option = new Option(
      `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` <${value}>` : ''}`,
      hasDefault ? `${help} (default: ${fallback})` : help,
    );
    if (isRepeatable) option.argParser<string[]>((next, earlier) => [...(earlier ?? []), next]);
    command.addOption(option);
    if (fallback === true) command.addOption(new Option(`--no-${flagOf(name).slice(2)}`, `do not ${name} them`));
  }
  return command;
}

/**
 * The flags that were given, before a subcommand's name or after it, and for the others, the environment. A flag also
 * overrides its rival's variable.
 */
export function givenFlags(command: Command, flags: OptionTable): Record<string, unknown> {
  const typed = { ...command.parent?.opts(), ...command.opts() };
  const stray = Object.keys(typed).find((name) => !(name in flags));
  if (stray) throw new StartError(`${command.name()} takes no ${flagOf(stray)}`);
  const given: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(flags)) {
    const text = process.env[variableOf(name)];
    if (typed[name] !== undefined) {
      given[name] = parseOption(option, typed[name], flagOf(name));
    } else if (text?.trim() && !overrides(typed, name)) {
      const value = name === 'pallet' ? text.split(',') : text;
      given[name] = parseOption(option, value, variableOf(name));
    }
  }
  return given;
}
