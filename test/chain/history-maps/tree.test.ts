import { expect, onTestFinished, test } from 'vitest';
import { ACCOUNT_EVENTS, EVENTS } from '../../../src/chain/history-maps/keys.ts';
import { HistoryTree } from '../../../src/chain/history-maps/tree.ts';
import { HistoryView } from '../../../src/chain/history-maps/view.ts';
import { under } from '../../../src/chain/indexes/definition.ts';
import { Database, Table } from '../../../src/store/database.ts';
import { u32BE } from '../../../src/store/record.ts';
import { byKey } from '../../../src/store/trie/update.ts';
import { seededRandom } from '../../support/random.ts';
import { tempFolder } from '../../support/temp.ts';

const BLOCKS = 60;

async function openTree() {
  const database = await Database.open(tempFolder(), { create: true, cacheBytes: 1 << 20 });
  onTestFinished(() => database.close());
  return { database, tree: new HistoryTree(database, 1 << 14, {}) };
}

const accountOf = (random) => ACCOUNT_EVENTS + String(random.below(300)).padEnd(32, '.');

const rowsOfBlock = (random, block) =>
  Array.from({ length: random.below(300) }, (_, index) => u32BE(block) + u32BE(index)).flatMap((place) => [
    { block, key: EVENTS + place, value: `event ${place}` },
    { block, key: accountOf(random) + place, value: '' },
  ]);

test('blocks come in any order, and a view of a span is a filter, even while the tree changes under it', async () => {
  const random = seededRandom(5);
  const { tree } = await openTree();
  const left = Array.from({ length: BLOCKS }, (_, block) => block);
  let rows = [];
  const add = async (added) => {
    await tree.commit(added.sort(byKey));
    rows = rows.concat(added).sort(byKey);
  };
  for (let later = BLOCKS; left.length > 0; ) {
    await add(rowsOfBlock(random, left.splice(random.below(left.length), 1)[0]));
    const span = { from: random.below(10), to: 10 + random.below(BLOCKS - 10) };
    const [low, high] = [accountOf(random), accountOf(random)].sort();
    const range = random.pick([{ low, high }, under(low), under(ACCOUNT_EVENTS), under(EVENTS)]);
    const wanted = rows
      .filter(({ key, block }) => key >= range.low && key < range.high && block >= span.from && block <= span.to)
      .map(({ key }) => `${key} event ${key.slice(-8)}`);
    const view = new HistoryView(tree, () => span);
    expect(view.count(range)).toBe(wanted.length);
    const [reverse, offset, found] = [random.chance(0.5), random.below(wanted.length + 1), []];
    for (const { key, value } of view.scan(range, { reverse, offset })) {
      // Two commits delete the nodes that the scan began on.
      if (found.push(`${key} ${value}`) !== 3) continue;
      for (const block of [later++, later++]) await add(rowsOfBlock(random, block).slice(0, 40));
    }
    expect(found).toEqual((reverse ? wanted.toReversed() : wanted).slice(offset));
  }
});

test('no node stays on disk once its rows are gone', async () => {
  const random = seededRandom(6);
  const { tree, database } = await openTree();
  const blocks = [1, 2, 3, 4].map((block) => rowsOfBlock(random, block).sort(byKey));
  for (const rows of blocks) await tree.commit(rows);
  for (const rows of blocks) await tree.commit(rows.map(({ key }) => ({ key, value: undefined })));
  await new HistoryTree(database, 1 << 14, {}).commit([]);
  expect(await database.rows(Table.history).next()).toMatchObject({ done: true });
});
