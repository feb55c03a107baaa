import * as z from 'zod';
import { fromHex, type Hex, parseHex } from '../base/bytes.ts';
import { looksLikeDate, parseDate } from '../base/date.ts';
import { t } from '../codec/describe.ts';
import { fromJson } from '../codec/json/json.ts';
import { CodecError, type Type } from '../codec/type.ts';
import { type BlockName, FINALIZED } from './block-names.ts';
import { invalidParams } from './errors.ts';

// The parameters that many methods share. Each accepts what people really send, and gives one normal form.

export const MAX_LIST_LENGTH = 10_000;

function refuse(context: z.RefinementCtx, message: string): never {
  context.addIssue({ code: 'custom', message });
  return z.NEVER;
}

function hexOf(text: string, context: z.RefinementCtx): Hex {
  const trimmed = text.trim();
  return parseHex(/^0x/i.test(trimmed) ? trimmed : `0x${trimmed}`) ?? refuse(context, 'expected whole bytes of hex');
}

function hashOf(text: string, context: z.RefinementCtx): Hex {
  const hash = hexOf(text, context);
  return typeof hash === 'string' && hash.length !== 66 ? refuse(context, 'expected a 32-byte hash') : hash;
}

function numberOf(value: number | string, context: z.RefinementCtx): number {
  const number = typeof value === 'number' || /^(\d+|0x[0-9a-f]+)$/i.test(value.trim()) ? Number(value) : Number.NaN;
  return Number.isInteger(number) && number >= 0 ? number : refuse(context, 'expected a block number or hash');
}

/** Read by the JSON rules of a type description. */
export function typed<T, Input>(type: Type<T>, input: z.ZodType<Input, Input>): z.ZodType<T, Input> {
  return input.transform((json, context) => {
    try {
      return fromJson(type, json);
    } catch (error) {
      if (error instanceof CodecError) return refuse(context, error.message);
      throw error;
    }
  });
}

/** One of these names, in any letter case. */
export function oneOf<const Name extends string>(...names: Name[]): z.ZodType<Name, string> {
  const match = (text: string): Name | undefined => names.find((name) => name.toLowerCase() === text.toLowerCase());
  return z
    .string()
    .meta({ enum: names })
    .transform((text, context) => match(text) ?? refuse(context, `expected one of ${names.join(', ')}`));
}

/** Its length is checked before its items, since each wrong item costs an error object. */
export function listOf<Item extends z.ZodType>(item: Item, max = MAX_LIST_LENGTH): z.ZodType<z.output<Item>[]> {
  const bounded = (value: unknown, context: z.RefinementCtx): unknown =>
    Array.isArray(value) && value.length > max ? refuse(context, `expected at most ${max} items`) : value;
  return z.preprocess(bounded, z.array(item).max(max));
}

export const numeric = z.union([z.number(), z.string()], { error: 'expected a number or a string' });
export const hex = z.string().describe('Bytes as 0x hex.').transform(hexOf);
export const bytes = hex.transform(fromHex);
export const hash = z.string().describe('A 32-byte hash as 0x hex.').transform(hashOf);
export const account = typed(t.account, z.string().describe('An SS58 address with any prefix, or a 0x public key.'));
export const blockNumber = numeric
  .describe('A block number, as a number or as decimal or 0x text.')
  .transform(numberOf);

function blockOf(value: number | string, context: z.RefinementCtx): number | Hex | BlockName {
  if (typeof value === 'number') return numberOf(value, context);
  if (/^\s*finali[sz]ed\s*$/i.test(value)) return FINALIZED;
  if (!looksLikeDate(value)) return value.length > 20 ? hashOf(value, context) : numberOf(value, context);
  const date = parseDate(value);
  return typeof date === 'string' ? refuse(context, date) : date;
}

export const blockRef = numeric
  .describe('A block number or hash, "finalized", or an ISO date with a zone for the last block at or before it.')
  .transform(blockOf);

export const hexResult = z.string().regex(/^0x[0-9a-f]*$/);

function messageOfIssue(issue: z.core.$ZodIssue, fields: readonly string[]): string {
  const place = z.core.toDotPath(issue.path);
  if (issue.code === 'unrecognized_keys') {
    const known = place ? '' : `; expected ${fields.join(', ') || 'none'}`;
    return `${place && `${place}: `}unknown field ${JSON.stringify(issue.keys[0]?.slice(0, 100))}${known}`;
  }
  const problem =
    issue.input === undefined && issue.code !== 'custom'
      ? 'it is required'
      : issue.message.replace(/^Invalid input: /, '');
  return place ? `${place}: ${problem}` : problem;
}

/** Checks a request's fields; `null` counts as left out. Throws an error that names the first wrong one. */
export function parseParams<Schema extends z.ZodObject>(
  schema: Schema,
  fields: Iterable<[string, unknown]>,
): z.output<Schema> {
  const given: Record<string, unknown> = {};
  for (const [name, value] of fields) {
    if (name === '__proto__') throw invalidParams('unknown field "__proto__"');
    if (value !== null) given[name] = value;
  }
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const { issues } = schema.safeParse(given, { reportInput: true }).error ?? parsed.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  throw invalidParams(issue ? messageOfIssue(issue, Object.keys(schema.shape)) : 'they do not fit');
}
export const errorResult = z.object({ name: z.string(), docs: z.string() });
