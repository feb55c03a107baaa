import type { Migration } from '../src/store/migrate.ts';

/**
 * Format 3 adds tables and flags, and reads every row of format 2 as it is. A node builds whatever history it lacks in
 * the background, from the states that it has, so there is nothing to wait for here.
 */
export const history: Migration = {
  format: 3,
  summary: 'allow maps of events and calls, blocks that are not final, and edits in place',
  keepsRows: true,
  run: async () => {},
};
