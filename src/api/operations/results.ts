import * as z from 'zod';
import { hexResult } from '../schemas.ts';

// The parameters and results that our own operations share.

const MAX_PAGE_ROWS = 10_000;

export const pageParams = {
  limit: z.int().min(1).max(MAX_PAGE_ROWS).default(100).describe('The most rows in this page.'),
  cursor: z.string().optional().describe("The last page's cursor, sent beside the same parameters."),
};

export const blockId = z.object({ number: z.int(), hash: hexResult }).meta({ id: 'BlockId' });
export const covers = z
  .object({ from: z.int(), gaps: z.array(z.object({ from: z.int(), to: z.int() })) })
  .meta({ id: 'Covers', description: 'The answer says nothing of the blocks before `from`, or of those in `gaps`.' });
export const cursor = z.string().nullable().describe('For the next page; null at the end.');
export const amount = z.string().regex(/^\d+$/);

/** Every result names the block that it was read at. */
export function atBlock<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType {
  return z.object({ block: blockId, ...shape });
}
