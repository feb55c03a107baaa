import { type Hex, parseHex, writeHexDigits } from '../../base/bytes.ts';
import { isRecord } from '../../codec/values.ts';

// Readers for the parts of an upstream's answers. Each throws if the part has another form.

/** `undefined` if the text is not JSON. */
export function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function readHex(answer: unknown): Hex {
  const hex = typeof answer === 'string' ? parseHex(answer) : undefined;
  if (hex === undefined) throw new TypeError('expected bytes in hex');
  return hex;
}

export function readBytes(answer: unknown): Buffer {
  if (typeof answer !== 'string' || !answer.startsWith('0x')) throw new TypeError('expected bytes in hex');
  const bytes = Buffer.allocUnsafe((answer.length >> 1) - 1);
  if (2 + 2 * writeHexDigits(answer.slice(2), bytes) !== answer.length) throw new TypeError('expected bytes in hex');
  return bytes;
}

export function readHash(answer: unknown): Hex {
  const hash = readHex(answer);
  if (hash.length !== 2 + 64) throw new TypeError('expected a hash');
  return hash;
}

export function readList(answer: unknown): unknown[] {
  if (!Array.isArray(answer)) throw new TypeError('expected a list');
  return answer;
}

export function readRecord(answer: unknown): Record<string, unknown> {
  if (!isRecord(answer)) throw new TypeError('expected an object');
  return answer;
}

export function readText(answer: unknown): string {
  if (typeof answer !== 'string') throw new TypeError('expected a text');
  return answer;
}

/** A u32, as a number or in hex. */
export function readNumber(answer: unknown): number {
  const number = typeof answer === 'string' && /^0x[0-9a-f]+$/i.test(answer) ? Number(answer) : answer;
  if (typeof number !== 'number' || number >>> 0 !== number) throw new TypeError('expected a number');
  return number;
}
