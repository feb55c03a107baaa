import * as z from 'zod';
import { oneOf } from '../../schemas.ts';

export const CSV_TYPE = 'text/csv';

/** What a route that lists rows takes beside its method's parameters. */
export const formatParams = z.strictObject({
  format: oneOf('json', 'csv')
    .optional()
    .describe('csv gives the rows of all pages in one file; limit then caps them.'),
  spreadsheet: z
    .boolean()
    .optional()
    .describe('With csv: write long integers so that a spreadsheet keeps every digit.'),
});
