import type { Hex } from '../../../base/bytes.ts';
import { within } from '../../../codec/type.ts';
import { asFixed, isRecord, mismatch } from '../../../codec/values.ts';

// A custom pallet may be plain JavaScript, and computes what it passes to the library. Each value is made canonical
// or refused before anything compares it: two spellings of one account must never count as two accounts.

/** An account as lower-case hex. */
export function checkedAccount(name: string, account: unknown): Hex {
  return within(name, () => asFixed(32, account));
}

/** A negative amount would move money backwards. */
export function checkedAmount(amount: unknown): bigint {
  if (typeof amount === 'bigint' && amount >= 0n) return amount;
  throw new TypeError(`an amount is a bigint from 0 up, not the ${typeof amount} ${String(amount)}`);
}

export function checkedCount(name: string, count: unknown): bigint {
  const isWhole = typeof count === 'bigint' || (typeof count === 'number' && Number.isInteger(count));
  if (isWhole && count >= 0) return BigInt(count);
  throw new TypeError(`${name}: ${mismatch('a whole number from 0 up', count).message}`);
}

export function checkedChoice<const T>(name: string, value: unknown, choices: readonly T[]): T {
  const choice = choices.find((each) => each === value);
  if (choice !== undefined) return choice;
  throw new TypeError(`${name}: ${mismatch(choices.join(' or '), value).message}`);
}

/** A misspelled option must not pass for one that was left out. */
export function checkedOptions(what: string, options: unknown, names: readonly string[]): Record<string, unknown> {
  if (isRecord(options) && Object.keys(options).every((name) => names.includes(name))) return options;
  throw new TypeError(`${what} takes { ${names.join(', ')} }`);
}
