import { homedir } from 'node:os';
import { type Hex, parseHex } from '../../base/bytes.ts';
import { looksLikeDate, parseDate } from '../../base/date.ts';
import { StartError } from '../../base/errors.ts';

// The kinds of value that an option can take. Each reads text, as a flag or a variable gives it, or a value of its type.

/** `Given` is what `startNode` takes, and `T` is the parsed setting. */
export interface OptionDescription<T = unknown, Given = T> {
  /** The name of the option's value; absent for a switch. */
  value?: string;
  short?: string;
  isRepeatable?: boolean;
  /** The value may hold a key or a password, so no message quotes the value. */
  isSecret?: boolean;
  help: string;
  /** Throws a `TypeError` that says what it expected. */
  parse(given: Given): T;
  default: T;
}

export type OptionTable = Record<string, OptionDescription>;

export type Values<Table extends OptionTable> = { [Name in keyof Table]: Table[Name]['default'] };

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
}

/** Text that a message may quote: of a URL, the path and the query may hold a key, and the rest a password. */
export function withoutSecrets(text: string): string {
  return text.replace(/:\/\/.*/s, '://…');
}

/** `source` names the flag or variable in the error. */
export function parseOption<T>(option: OptionDescription<T, unknown>, given: unknown, source: string): T {
  try {
    return option.parse(given);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const quoted = JSON.stringify(given, (_, value) => {
      if (typeof value === 'bigint') return `${value}n`;
      return typeof value === 'string' ? withoutSecrets(value) : value;
    });
    const shown = option.isSecret ? '' : `, not ${quoted?.replace(/(?<=^.{200}).+/s, '…')}`;
    throw new StartError(`${source} takes ${error.message}${shown}`);
  }
}

export function expected(what: string): never {
  throw new TypeError(what);
}

export function textOf(given: unknown): string {
  return typeof given === 'string' && given.trim() ? given.trim() : expected('some text');
}

/** A shell expands `~` only at the start of a word, so not in `--flag=~/x`, a quoted variable or a file. */
export function pathOf(given: unknown): string {
  if (/^(http|ws)s?:\/\//i.test(textOf(given))) expected('a path on this machine');
  return textOf(given).replace(/^~(?=$|[/\\])/, () => homedir());
}

export function integerOf(given: unknown, min: number, max: number): number | undefined {
  const number = /^\d+$/.test(String(given).trim()) ? Number(given) : Number.NaN;
  return number >= min && number <= max ? number : undefined;
}

export function wordOf<Word extends string>(given: unknown, words: readonly Word[]): Word | undefined {
  return words.find((word) => word === String(given).trim().toLowerCase());
}

export function listOf(given: unknown): unknown[] {
  return Array.isArray(given) ? given : [given];
}

/** The items of a list, or of text with commas or spaces between them. */
export function itemsOf(given: unknown): string[] {
  return listOf(given)
    .flatMap((each) => textOf(each).split(/[\s,]+/))
    .filter(Boolean);
}

export function toggle(help: string): OptionDescription<boolean> {
  const parse = (given: unknown): boolean =>
    wordOf(given, ['true', '1', 'yes', 'on']) !== undefined ||
    (wordOf(given, ['false', '0', 'no', 'off']) ? false : expected('true or false'));
  return { help, parse, default: false };
}

export function text<Default extends string | undefined>(
  value: string,
  fallback: Default,
  help: string,
): OptionDescription<string | Default> {
  return { value, help, parse: textOf, default: fallback };
}

export function path<Default extends string | undefined>(
  value: 'file' | 'dir',
  fallback: Default,
  help: string,
): OptionDescription<string | Default> {
  return { value, help, parse: pathOf, default: fallback };
}

export function integer<Default extends number | undefined>(
  fallback: Default,
  help: string,
  { value = 'n', min = 1, max = 2 ** 31 - 1 } = {},
): OptionDescription<number | Default> {
  return {
    value,
    help,
    default: fallback,
    parse: (given) => integerOf(given, min, max) ?? expected(`a whole number from ${min} to ${max}`),
  };
}

export function choice<Word extends string, Default extends Word | undefined>(
  words: Word[],
  fallback: Default,
  help: string,
): OptionDescription<Word | Default> {
  return {
    value: words.join('|'),
    help,
    default: fallback,
    parse: (given) => wordOf(given, words) ?? expected(`one of ${words.join(', ')}`),
  };
}

export function wordOrInteger<Word extends string>(
  words: [Word, ...Word[]],
  unit: string,
  help: string,
): OptionDescription<Word | number> {
  const parse = (given: unknown): Word | number =>
    wordOf(given, words) ??
    integerOf(given, 1, 2 ** 31 - 1) ??
    expected(`${words.join(', ')} or a number of ${unit} from 1 up`);
  return { value: [...words, unit].join('|'), help, parse, default: words[0] };
}

export function upstreams(help: string): OptionDescription<string[] | undefined, string | string[]> {
  const isUpstream = (url: string): boolean => /^(ws|http)s?:\/\//i.test(url) && URL.canParse(url);
  const parse = (given: unknown): string[] => {
    const urls = itemsOf(given);
    return urls.length > 0 && urls.every(isUpstream)
      ? urls
      : expected('ws://, wss://, http:// or https:// URLs, comma-separated');
  };
  return { value: 'url', isRepeatable: true, isSecret: true, help, parse, default: undefined };
}

export function block(help: string): OptionDescription<number | Hex | Date | undefined, number | string | Date> {
  const parse = (given: unknown): number | Hex | Date => {
    const written = given instanceof Date ? String(given.toJSON()) : String(given).trim();
    if (looksLikeDate(written)) {
      const date = parseDate(written);
      return typeof date === 'string' ? expected(`a block; ${date}`) : date;
    }
    const hash = written.length === 66 ? parseHex(written) : undefined;
    const number = /^0x[\da-f]{1,13}$/i.test(written) ? Number(written) : written;
    return (
      hash ?? integerOf(number, 0, Number.MAX_SAFE_INTEGER) ?? expected("a block's number, its 32-byte hash or a date")
    );
  };
  return { value: 'block', help, parse, default: undefined };
}
