import { isRecord } from '../../codec/values.ts';

// A genesis configuration holds integers of 128 bits as JSON numbers, which `JSON.parse` would round. Here they are
// bigints.

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const WIDE_INTEGER = /^-?\d{16,}$/;

/** No field of a Rust struct has this name. */
const MARK = '#integer';

export function parseConfig(text: string): unknown {
  const marked = text.replace(TOKEN, (token) => (WIDE_INTEGER.test(token) ? `{"${MARK}":"${token}"}` : token));
  return JSON.parse(marked, (_name, value: unknown) => {
    const digits = isRecord(value) ? value[MARK] : undefined;
    return typeof digits === 'string' ? BigInt(digits) : value;
  });
}

export function printConfig(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(printConfig).join()}]`;
  if (!isRecord(value)) return JSON.stringify(value);
  const members = Object.entries(value).map(([name, member]) => `${JSON.stringify(name)}:${printConfig(member)}`);
  return `{${members.join()}}`;
}

/** Objects are merged by key; all else is replaced. */
export function mergePatch(base: unknown, patch: unknown): unknown {
  if (!isRecord(base) || !isRecord(patch)) return patch;
  const merged = new Map(Object.entries(base));
  for (const [name, value] of Object.entries(patch)) merged.set(name, mergePatch(merged.get(name), value));
  return Object.fromEntries(merged);
}
