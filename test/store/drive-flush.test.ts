import fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Database, Table } from '../../src/store/database.ts';
import { spyOnBuiltin } from '../support/spy-builtin.ts';
import { tempFolder } from '../support/temp.ts';

// This shows when the flush is asked for. What it does to a drive cannot be seen from here.
test.each([
  ['darwin', 'kept', 1],
  ['darwin', 'temporary', 0],
  ['linux', 'kept', 0],
])('on %s a write to a %s folder waits for %i flush of the drive', async (platform, kind, flushes) => {
  const folder = tempFolder();
  const actual = process.platform;
  vi.stubEnv('TMPDIR', kind === 'kept' ? join(folder, 'elsewhere') : folder);
  onTestFinished(() => vi.unstubAllEnvs());
  Object.defineProperty(process, 'platform', { value: platform });
  const database = await Database.open(join(folder, 'db'), { create: true }).finally(() =>
    Object.defineProperty(process, 'platform', { value: actual }),
  );
  onTestFinished(() => database.close());
  const fsync = spyOnBuiltin(fs, 'fsync');
  await database.writeGrouped((writes) => writes.put(Table.journal, 'key', 'value'));
  expect(fsync).toHaveBeenCalledTimes(flushes);
});
