import type { Json } from '../../client/index.ts';

export function isRecord(json: Json | undefined): json is Record<string, Json> {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}

/** An enum's variant and payload. Variants begin with a capital, and the fields of a struct do not. */
export function variantOf(json: Json | undefined): [name: string, payload: Json] | undefined {
  const [only, ...more] = isRecord(json) ? Object.entries(json) : [];
  return only && more.length === 0 && /^[A-Z]/.test(only[0]) ? only : undefined;
}

/** Follows field names and tuple positions; `null` where there is nothing. */
export function valueAt(value: Json | undefined, path: readonly string[]): Json {
  const step = (json: Json, member: string): Json =>
    (Array.isArray(json) ? json[Number(member)] : isRecord(json) ? json[member] : null) ?? null;
  return path.reduce(step, value ?? null);
}
