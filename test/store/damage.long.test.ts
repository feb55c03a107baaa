import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Level } from 'level';
import { expect, test } from 'vitest';
import { Database, Table } from '../../src/store/database.ts';
import { StoreError } from '../../src/store/errors.ts';
import { seededRandom } from '../support/random.ts';
import { tempFolder } from '../support/temp.ts';
import { DAMAGES, largestFile } from './damage.ts';

const open = (path) => Database.open(path, { create: false });

/** Two table files and a log of several blocks, with rows that later ones replace or delete. Gives what it holds. */
async function build(path) {
  const random = seededRandom();
  const model = new Map();
  for (let session = 0; session < 3; session++) {
    const database = await Database.open(path, { create: true });
    for (let count = 0; count < 12; count++) {
      await database.writeGrouped((writes) => {
        for (let row = 0; row < 40; row++) {
          const key = `row ${random.below(800)}`;
          const value = Buffer.from(random.chance(0.5) ? random.bytes(400) : key.repeat(20));
          model.set(key, random.chance(0.1) ? undefined : value);
          if (model.get(key)) writes.put(Table.node, key, value);
          else writes.delete(Table.node, key);
        }
      });
    }
    await database.close();
  }
  return model;
}

/** `reported`, or the keys that are read wrongly. */
async function outcomeOf(path, model) {
  let database: Database | undefined;
  try {
    database = await open(path);
    const isRight = (key, value = Buffer.alloc(0)) => value.equals(model.get(key) ?? Buffer.alloc(0));
    return [...model.keys()].filter((key) => !isRight(key, database.get(Table.node, key)));
  } catch (error) {
    if (error instanceof StoreError && error.message.startsWith('the database is damaged')) return 'reported';
    throw error;
  } finally {
    await database?.close();
  }
}

const contentOf = (path) =>
  readdirSync(path)
    .filter((name) => /\d|CURRENT/.test(name))
    .map((name) => [name, readFileSync(join(path, name))]);

test.each([
  ['a table file', /\.ldb$/],
  ['the write-ahead log', /\.log$/],
  ['the manifest', /^MANIFEST/],
  ['CURRENT', /^CURRENT$/],
])('damage anywhere in %s is reported, or harmless', async (_what, pattern) => {
  const [original, copy] = [tempFolder(), tempFolder()];
  const model = await build(original);
  const random = seededRandom(1);
  const { size } = largestFile(original, pattern);
  const positions = [0, size - 1, Math.max(0, size - 40), ...Array.from({ length: 10 }, () => random.below(size))];
  let reported = 0;
  for (const [kind, damage] of Object.entries(DAMAGES)) {
    for (const at of kind === 'delete' ? [0] : positions) {
      rmSync(copy, { recursive: true });
      cpSync(original, copy, { recursive: true });
      damage(largestFile(copy, pattern).path, at);
      const outcome = await outcomeOf(copy, model);
      if (outcome === 'reported') reported++;
      else expect(outcome, `${kind} at ${at}`).toEqual([]);
    }
  }
  expect(reported).toBeGreaterThan(35);
  expect(await outcomeOf(original, model)).toEqual([]);
});

test('LevelDB alone opens a log with a bad record, and loses rows without a word; we refuse it untouched', async () => {
  const [ours, bare, intact] = [tempFolder(), tempFolder(), tempFolder()];
  await build(ours);
  cpSync(ours, intact, { recursive: true });
  DAMAGES.flip(largestFile(ours, /\.log$/).path, 100);
  cpSync(ours, bare, { recursive: true });
  const rowsOf = async (path) => {
    const level = new Level(path, { valueEncoding: 'hex' });
    return level
      .iterator()
      .all()
      .finally(() => level.close());
  };
  expect(await rowsOf(bare)).not.toEqual(await rowsOf(intact));

  const before = JSON.stringify(contentOf(ours));
  await expect(open(ours)).rejects.toThrow(/\.log holds a bad record/);
  expect(JSON.stringify(contentOf(ours)) === before).toBe(true);
});

test('a lost end of the log is reported at every start, until its write counter is deleted', async () => {
  const path = tempFolder();
  await build(path);
  const log = largestFile(path, /\.log$/);
  DAMAGES.truncate(log.path, log.size - 1);
  for (let start = 0; start < 2; start++)
    await expect(open(path)).rejects.toThrow('lost its last 1 acknowledged write');
  rmSync(join(path, 'ACKNOWLEDGED'));
  await (await open(path)).close();
});

test('what a crash leaves is no damage: a torn last record, a half-written table file, a torn write counter', async () => {
  const path = tempFolder();
  const model = await build(path);
  appendFileSync(largestFile(path, /\.log$/).path, seededRandom().bytes(50_000));
  appendFileSync(join(path, '000999.ldb'), 'half');
  DAMAGES.flip(join(path, 'ACKNOWLEDGED'), 0);
  expect(await outcomeOf(path, model)).toEqual([]);
});

test('table files that the start leaves out are checked in the background, or on request', async () => {
  const path = tempFolder();
  for (const megabytes of [1, 17, 0]) {
    const database = await Database.open(path, { create: true });
    await database.writeGrouped((writes) => writes.put(Table.body, `${megabytes}`, randomBytes(megabytes << 20)));
    await database.close();
  }
  const oldest = join(
    path,
    readdirSync(path)
      .filter((name) => name.endsWith('.ldb'))
      .sort()[0],
  );
  DAMAGES.flip(oldest, statSync(oldest).size >> 1);

  const database = await open(path);
  const failure = await new Promise((resolve) => {
    database.onFailure = resolve;
  });
  expect(failure.message).toContain(`${oldest} fails its checksums`);
  await expect(database.writeGrouped((writes) => writes.put(Table.meta, 'x', 'y'))).rejects.toBe(failure);
  await database.close();

  const again = await open(path);
  await expect(again.checkAllFiles()).rejects.toThrow('fails its checksums');
  await again.close();
});

test('a second open in the same process, by any path, is refused and leaves the lock in place', async () => {
  const [path, link] = [tempFolder(), join(tempFolder(), 'link')];
  symlinkSync(path, link);
  const database = await Database.open(path, { create: true });
  for (const each of [path, link]) await expect(open(each)).rejects.toThrow('is locked');
  const script = "new (require('level').Level)(process.argv[1]).open().catch((error) => console.log(error.cause.code))";
  expect((await promisify(execFile)(process.execPath, ['-e', script, path])).stdout).toContain('LEVEL_LOCKED');
  await database.close();
  await (await open(link)).close();
});

test('a range of any length is cleared, and an iteration sees the rows as they were when it began', async () => {
  const database = await Database.open(tempFolder(), { create: true });
  const keys = Array.from({ length: 25_000 }, (_, index) => String(index).padStart(5, '0'));
  await database.writeGrouped((writes) => {
    for (const key of keys) writes.put(Table.node, key, key);
  });
  const keysLeft = async (meanwhile = async () => {}) => {
    const found = [];
    for await (const [key] of database.rows(Table.node)) if (found.push(key) === 1) await meanwhile();
    return found;
  };
  expect(await keysLeft(() => database.clear(Table.node, { from: '00001', to: '24999' }))).toHaveLength(25_000);
  expect(await keysLeft()).toEqual(['00000', '24999']);
  await database.close();
});
