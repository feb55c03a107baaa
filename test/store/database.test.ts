import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Database, Table } from '../../src/store/database.ts';
import { u32BE } from '../../src/store/record.ts';
import { seededRandom } from '../support/random.ts';
import { tempFolder } from '../support/temp.ts';

test('reclaiming a cleared table frees its disk space, and leaves the other tables', async () => {
  const folder = tempFolder();
  const database = await Database.open(folder, { create: true });
  onTestFinished(() => database.close());
  const diskBytes = () => readdirSync(folder).reduce((bytes, name) => bytes + statSync(join(folder, name)).size, 0);
  // Together more than LevelDB's write buffer holds.
  const value = seededRandom(1).bytes(100_000);
  await database.writeGrouped((writes) => {
    for (let row = 0; row < 200; row++) writes.put(Table.importing, u32BE(row), value);
    writes.put(Table.journal, u32BE(0), 'kept');
  });

  await database.clear(Table.importing);
  expect(diskBytes()).toBeGreaterThan(20_000_000);
  await database.reclaim(Table.importing);
  expect(diskBytes()).toBeLessThan(100_000);
  expect(String(database.get(Table.journal, u32BE(0)))).toBe('kept');
});
