import { Table } from '../src/store/database.ts';
import type { Migration } from '../src/store/migrate.ts';
import { u48BE } from '../src/store/record.ts';

export const create: Migration = {
  format: 1,
  summary: 'create the database',
  run: ({ database }) => database.writeGrouped((writes) => writes.put(Table.meta, 'lastNodeId', u48BE(0))),
};
