import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { migrations } from '../../migrations/index.ts';
import { openDatabase } from '../../src/chain/folder/data-folder.ts';
import { run as migrateCommand } from '../../src/cli/commands/migrate.ts';
import { devSpec } from '../../src/node/builtin/dev-spec.ts';
import { openChain } from '../../src/node/builtin/origin.ts';
import { Table } from '../../src/store/database.ts';
import { expectRefusal, findingsIn, localNode } from '../support/dev-chain.ts';
import { runCommand } from '../support/node.ts';
import { tempFolder } from '../support/temp.ts';

const CURRENT = migrations.length;
const ROWS = ['row 0', 'row 1', 'row 2', 'row 3'];

/** Makes this release one format newer. Its migration appends to four rows, so a step that ran twice would show. */
function addMigration() {
  const migration = {
    format: CURRENT + 1,
    summary: 'mark four rows',
    stopsAt: undefined,
    async run({ database, resumeFrom, checkpoint }) {
      for (let step = resumeFrom?.[0] ?? 0; step < ROWS.length; step++) {
        if (step === migration.stopsAt) throw new Error('cut off');
        const marked = `${database.get(Table.meta, ROWS[step]) ?? ''}x`;
        await checkpoint(Uint8Array.of(step + 1), (writes) => writes.put(Table.meta, ROWS[step], marked));
      }
    },
  };
  migrations.push(migration);
  onTestFinished(() => void migrations.pop());
  return migration;
}

async function folderWithChain() {
  const basePath = tempFolder();
  await (await localNode({ basePath })).close();
  return basePath;
}

async function marksIn(folder) {
  const database = await openDatabase(folder, { create: false });
  const marks = ROWS.map((row) => String(database.get(Table.meta, row) ?? ''));
  await database.close();
  return marks;
}

async function migrate(basePath, dryRun = false) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await migrateCommand({ basePath, dryRun });
    return write.mock.calls.map(([line]) => line.trim());
  } finally {
    write.mockRestore();
  }
}

test('the migrations are numbered without a gap, one to a file', () => {
  const files = readdirSync(new URL('../../migrations', import.meta.url)).filter((name) => name !== 'index.ts');
  const numbers = files.map((_, index) => index + 1);
  expect(files.map((name) => Number.parseInt(name, 10))).toEqual(numbers);
  expect(migrations.map(({ format }) => format)).toEqual(numbers);
});

test('a dry run lists what is due and does none of it; then it runs once', async () => {
  const folder = await folderWithChain();
  const { format } = addMigration();
  expect(await migrate(folder, true)).toEqual([
    `Would migrate to format ${format}: mark four rows`,
    `The database has format ${CURRENT}.`,
  ]);
  expect(await marksIn(folder)).toEqual(['', '', '', '']);
  await expect(findingsIn(folder)).rejects.toThrow('run espalier migrate first');

  const done = `The database has format ${format}, the newest.`;
  expect(await migrate(folder)).toEqual([`Migrating to format ${format}: mark four rows`, done]);
  expect(await migrate(folder)).toEqual([done]);
  expect(await marksIn(folder)).toEqual(['x', 'x', 'x', 'x']);
});

test('a migration that was cut off is resumed by the next start, and the older release refuses both states', async () => {
  const basePath = await folderWithChain();
  const migration = addMigration();
  migration.stopsAt = 2;
  await expect(migrate(basePath)).rejects.toThrow('cut off');
  expect(await marksIn(basePath)).toEqual(['x', 'x', '', '']);
  const newer = `format ${CURRENT + 1}, and this release knows up to ${CURRENT}`;
  expectRefusal(await runCommand(['-d', basePath, '--rpc-port', '0']), newer);

  migration.stopsAt = undefined;
  const { chain, close } = await openChain(basePath, devSpec, { cacheBytes: 1 << 20 });
  expect(chain.head.number).toBe(1);
  await close();
  expect(await marksIn(basePath)).toEqual(['x', 'x', 'x', 'x']);
  for (const args of [['--rpc-port', '0'], ['migrate'], ['verify']])
    expectRefusal(await runCommand([...args, '-d', basePath]), newer);
});
