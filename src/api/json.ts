import { messageOf } from '../base/errors.ts';
import { decodeText } from '../base/text.ts';
import { isRecord } from '../codec/values.ts';
import { JsonText } from '../query/ordered/page.ts';
import { ApiError, Code } from './errors.ts';

/** A parsed value takes many times its text in memory, so the size of a request does not bound it well enough. */
const MAX_JSON_VALUES = 1_000_000;

/** The engine takes seconds to list the members of a vast object. */
const MAX_OBJECT_MEMBERS = 1024;

const BYTES_PER_VALUE = 64;

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,:[]{}');

/** The position of the quote that ends the string which begins at `start`. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let escapes = 0;
    while (text.charCodeAt(end - 1 - escapes) === BACKSLASH) escapes++;
    if (escapes % 2 === 0) return end;
  }
  return text.length;
}

function checkLimit(count: number, limit: number, before: string, after: string): void {
  if (count > limit) throw new ApiError(Code.invalidRequest, `Invalid request: ${before} more than ${limit} ${after}`);
}

function checkShape(text: string, maxDepth: number): void {
  /** The members so far of each open container but the innermost. */
  const outer: number[] = [];
  let [members, values] = [0, 0];
  for (let position = 0; position < text.length; position++) {
    const code = text.charCodeAt(position);
    if (code === QUOTE) position = endOfString(text, position);
    else if (code === COLON) checkLimit(++members, MAX_OBJECT_MEMBERS, 'an object has', 'members');
    else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) members = outer.pop() ?? 0;
    else if (code === COMMA || code === OPEN_ARRAY || code === OPEN_OBJECT) {
      checkLimit(++values, MAX_JSON_VALUES, 'it holds', 'values');
      if (code === COMMA) continue;
      checkLimit(outer.push(members), maxDepth, 'it is nested', 'levels deep');
      members = 0;
    }
  }
}

export function parseJson(bytes: Buffer, maxDepth: number): unknown {
  const text = decodeText(bytes);
  checkShape(text, maxDepth);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The engine's words give the position, or the few characters around it.
    throw new ApiError(Code.parseError, `Parse error: ${text.trim() ? messageOf(error) : 'the request is empty'}`);
  }
}

/** Parses well-formed JSON with each number as a string of its digits, for those that a double would round. */
export function parseWithNumbersAsText(bytes: Buffer): unknown {
  const text = decodeText(bytes);
  const token = /"|-?\d[\d.eE+-]*/g;
  let [quoted, copied] = ['', 0];
  for (let match = token.exec(text); match; match = token.exec(text)) {
    if (match[0] === '"') {
      token.lastIndex = endOfString(text, match.index) + 1;
    } else {
      quoted += `${text.slice(copied, match.index)}"${match[0]}"`;
      copied = token.lastIndex;
    }
  }
  return JSON.parse(quoted + text.slice(copied));
}

/** About how many bytes of memory a parsed value takes. */
export function memoryOf(value: unknown): number {
  if (typeof value === 'string') return BYTES_PER_VALUE + value.length;
  let memory = BYTES_PER_VALUE;
  if (Array.isArray(value)) for (const item of value) memory += memoryOf(item);
  else if (isRecord(value)) for (const name in value) memory += name.length + memoryOf(value[name]);
  return memory;
}

export function stringify(value: unknown): string {
  return value instanceof JsonText ? value.text : JSON.stringify(value ?? null);
}
