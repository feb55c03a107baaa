import type { Json, MapInfo } from '../../client/index.ts';
import { devKeyOf, looksLikeAddress } from './account.ts';
import { variantOf } from './json.ts';
import { isHex, textOfHex } from './text.ts';

export type KeyPart = MapInfo['keys'][number];

const BYTES = /^(Option<)?(Bytes|\[u8; \d+\])>?$/;
const TEXT = /^(Option<)?Text>?$/;

/** What typed text stands for. Numbers stay text, which the node reads exactly. Any text may be given in JSON's quotes. */
export function partFromText(type: string, text: string): Json {
  if (text === 'null' && type.startsWith('Option<')) return null;
  if (/AccountId(20|32)/.test(type)) text = devKeyOf(text) ?? text;
  const isTextual = BYTES.test(type) || TEXT.test(type);
  if (!(isTextual ? /^"/ : /^\s*(["[{]|(true|false)\s*$)/).test(text)) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The plainest text that `partFromText` and the node read back as this part, and that fits on one line of a form. */
export function partToText(type: string, part: Json): string {
  if (typeof part !== 'string') return JSON.stringify(part);
  const survives = (text: string): boolean => /^[^\r\n]+$/.test(text) && partFromText(type, text) === text;
  const spelled = BYTES.test(type) && isHex(part) ? textOfHex(part) : undefined;
  if (spelled && survives(spelled) && spelled === spelled.trim() && !/^0x/i.test(spelled)) return spelled;
  return survives(part) ? part : JSON.stringify(part);
}

function compareScalars(left: string | number | bigint, right: string | number | bigint): number {
  return left < right ? -1 : Number(left > right);
}

function compareLists(left: readonly Json[], right: readonly Json[], parts: readonly KeyPart[] = []): number {
  for (const [index, item] of left.slice(0, right.length).entries()) {
    const order = compareParts(item, right[index] ?? null, parts[index]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

function compareParts(left: Json, right: Json, part: KeyPart | undefined): number {
  if (left === null || right === null) return Number(left !== null) - Number(right !== null);
  const rank = (json: Json): number =>
    part?.variants?.findIndex(({ name }) => name === (variantOf(json)?.[0] ?? json)) ?? 0;
  if (rank(left) !== rank(right)) return rank(left) - rank(right);
  if (typeof left === 'object' && typeof right === 'object')
    return compareLists(Object.values(left), Object.values(right));
  if (typeof left !== 'string' || typeof right !== 'string') return Number(left) - Number(right) || 0;
  if (TEXT.test(part?.type ?? '')) return compareScalars(left, right);
  if (/^-?\d+$/.test(left) && /^-?\d+$/.test(right)) return compareScalars(BigInt(left), BigInt(right));
  // Base 58's digits are in ASCII order, so addresses compare as numbers do.
  const byLength = looksLikeAddress(left) && looksLikeAddress(right) ? left.length - right.length : 0;
  return byLength || compareScalars(left, right);
}

/** The node's order, as far as JSON shows it. It only places removed rows, which the node no longer lists. */
export function compareKeys(parts: readonly KeyPart[], left: readonly Json[], right: readonly Json[]): number {
  return compareLists(left, right, parts);
}
