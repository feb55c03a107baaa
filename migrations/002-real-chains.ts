import type { Migration } from '../src/store/migrate.ts';

/**
 * Format 2 adds to trie nodes, block rows and tables, and reads every row of format 1 as it is. So there is nothing to
 * rewrite: the new number alone keeps an older release from misreading what is written from now on.
 */
export const realChains: Migration = {
  format: 2,
  summary: 'allow child tries, both state versions and partial states',
  keepsRows: true,
  run: async () => {},
};
