import { type Command, Option } from 'commander';
import {
  flagOf,
  OPTIONS,
  type OptionDescription,
  type OptionName,
  parseOption,
  RIVALS,
  type Settings,
  settle,
} from '../node/options.ts';

export function variableOf(name: string): string {
  return `ESPALIER_${flagOf(name).slice(2).replaceAll('-', '_').toUpperCase()}`;
}

export function addFlags(command: Command, names: readonly OptionName[]): Command {
  for (const name of names) {
    const { short, value, help, isRepeatable, default: fallback }: OptionDescription = OPTIONS[name];
    const hasDefault = typeof fallback === 'string' || typeof fallback === 'number';
    const option = new Option(
      `${short ? `-${short}, ` : ''}${flagOf(name)}${value ? ` <${value}>` : ''}`,
      hasDefault ? `${help} (default: ${fallback})` : help,
    );
    if (isRepeatable) option.argParser<string[]>((next, earlier) => [...(earlier ?? []), next]);
    command.addOption(option);
  }
  return command;
}

/** The command's flags, and for those left out, the environment. A flag also overrides its rival's variable. */
export function settingsOf(command: Command, names: readonly OptionName[]): Settings {
  const flags = command.opts();
  const options = names.map((name) => {
    const rival = RIVALS.find((pair) => pair.includes(name))?.find((other) => other !== name);
    const text = process.env[variableOf(name)];
    if (flags[name] !== undefined || !text?.trim() || (rival && flags[rival])) return [name, flags[name]];
    const { isRepeatable }: OptionDescription = OPTIONS[name];
    return [
      name,
      parseOption(name, isRepeatable ? text.split(',').map((each) => each.trim()) : text, variableOf(name)),
    ];
  });
  return settle(Object.fromEntries(options));
}
