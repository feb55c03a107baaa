import { LineCounter, parseDocument, Scalar, visit, type YAMLError } from 'yaml';
import { messageOf, StartError } from '../../base/errors.ts';
import { fileStream } from '../../base/file-stream.ts';
import { decodeText, pastingFaultOf } from '../../base/text.ts';
import { Placeholders } from './variables.ts';

// Reads a YAML or JSON file into plain JSON values, and rounds no number on the way:
//
//     free: 10000000000000000000001    "10000000000000000000001"
//     free: 1.5e21                     "1500000000000000000000"
//     block: 0x00ab                    "0x00ab", since it may be a hash or a key as well as a number
//
// No message quotes the file, which may hold the key of an endpoint.

const MAX_MIB = 32;
/** Enough for any file that people write, and too few for aliases that multiply each other. */
const MAX_ALIASES = 10_000;
/** The digits of the widest integer that a runtime stores. */
const MAX_DIGITS = 78;

async function readBytes(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of fileStream(path)) {
    length += chunk.length;
    if (length > MAX_MIB << 20) throw new Error(`it is larger than ${MAX_MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** A whole number in any decimal notation: a `number` if that is exact, and else a string of digits. */
function wholeNumberOf(text: string): number | string | undefined {
  const match = /^(?:\+|(-))?(\d[\d_]*)(?:\.(\d*))?(?:e\+?(\d{1,2}))?$/i.exec(text);
  if (!match) return undefined;
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = match;
  const shift = Number(exponent);
  if (/[^0]/.test(fraction.slice(shift))) return undefined;
  const digits = whole.replaceAll('_', '') + fraction.slice(0, shift).padEnd(shift, '0');
  if (digits.length > MAX_DIGITS) return text;
  const value = BigInt(sign + digits);
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** The value of text that stands without quotes. */
function plainValueOf(text: string): unknown {
  if (/^(|~|null)$/i.test(text)) return null;
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  return wholeNumberOf(text) ?? (/^[-+]?\d*\.\d+$/.test(text) ? Number(text) : text);
}

/** The parser's message without its quotation of the file, or a plainer message for the usual faults of pasted text. */
function reasonOf({ code, message }: YAMLError, line: string): string {
  return pastingFaultOf(line) ?? (code === 'MULTIPLE_DOCS' ? 'a second document begins' : message.replace(/:.*/s, ''));
}

/** Throws an `Error` that names the line. `variables` are those of `${env.NAME}`. */
export function parseText(text: string, variables: (name: string) => string | undefined): unknown {
  const placeholders = new Placeholders(text, variables);
  const lineCounter = new LineCounter();
  const options = { schema: 'failsafe', merge: true, prettyErrors: false, logLevel: 'error', lineCounter } as const;
  const document = parseDocument(placeholders.text, options);
  const fail = (offset: number, reason: string): never => {
    throw new Error(`line ${lineCounter.linePos(offset).line}: ${reason}`);
  };
  const [error] = document.errors;
  if (error) fail(error.pos[0], reasonOf(error, text.split('\n')[lineCounter.linePos(error.pos[0]).line - 1] ?? ''));
  visit(document, {
    Scalar(role, node) {
      if (typeof node.value !== 'string') return;
      const offset = node.range?.[0] ?? 0;
      if (node.value.includes('\ufffd')) fail(offset, 'it is not UTF-8 or UTF-16; save the file as UTF-8');
      const filled = placeholders.fill(node.value, (reason) => fail(offset, reason));
      const isTyped = role !== 'key' && node.type === Scalar.PLAIN && !node.tag?.endsWith(':str');
      node.value = isTyped ? plainValueOf(filled.trim()) : filled;
    },
    Alias(_, node, ancestors) {
      const target = node.resolve(document);
      if (!target || ancestors.includes(target))
        fail(node.range?.[0] ?? 0, 'an alias names no anchor that ends before it');
    },
  });
  return document.toJS({ maxAliasCount: MAX_ALIASES });
}

/** `what` names the file in errors, as in "the configuration file". */
export async function readDocument(
  path: string,
  what: string,
  variables: (name: string) => string | undefined,
): Promise<unknown> {
  try {
    const text = decodeText(await readBytes(path))
      .replace(/\r\n?/g, '\n')
      // Text that was copied from a page has no-break spaces where YAML needs plain ones.
      .replace(/(?:^|[:-])[ \u00a0]+/gm, (spaces) => spaces.replaceAll('\u00a0', ' '));
    if (!text.trim()) throw new Error('it is empty');
    return parseText(text, variables);
  } catch (error) {
    const isMissing = error instanceof Error && 'code' in error && error.code === 'ENOENT';
    const reason = error instanceof RangeError ? 'it is nested too deeply' : messageOf(error);
    throw new StartError(`${what} ${path} ${isMissing ? 'does not exist' : `cannot be read: ${reason}`}`);
  }
}
