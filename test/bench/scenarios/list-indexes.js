import { indexLayoutOf } from '../../../dist/src/chain/indexes/definition.js';
import { EspalierClient } from '../../../dist/src/client/index.js';
import { definePallet, keyPart, storageMap, t } from '../../../dist/src/index.js';
import { settle } from '../../../dist/src/node/options.js';
import { launch } from '../../../dist/src/node/start.js';
import { figure, medians, millisecondsOf, target } from '../harness/measure.js';

// The node runs in this process, because only the changes that a block hands to the store show which rows it wrote.

export const title = 'An index into lists of 1,000 items';

const ITEMS = 1000;
const ROUNDS = 51;
const INDEX = 'Lists.Indexed:value.*';

const list = () => storageMap({ keys: [keyPart('id', t.u32)], value: t.sequence(t.u32) });
const Lists = definePallet({ name: 'Lists', index: 120, storage: { Indexed: list(), Plain: list() } });

export async function run() {
  const pallet = Lists.implement({ calls: {} });
  const { node, services } = await launch(settle({ tmp: true, rpcPort: 0, logLevel: 'silent', pallet }));
  try {
    const { chain } = services;
    const client = new EspalierClient(node.url);
    const items = Array.from({ length: ITEMS }, (_, item) => item);
    const write = (map, value) => client.request('dev_setStorage', [{ Lists: { [map]: [[[0], value]] } }]);
    await client.createIndex(INDEX);
    for (const map of ['Indexed', 'Plain']) await write(map, items);

    const { low, high } = indexLayoutOf(chain.runtime(chain.head).schema, INDEX).interval({});
    const rows = { written: 0, removed: 0 };
    chain.appended.listen(({ indexChanges }) => {
      for (const { key, value } of indexChanges)
        if (key >= low && key < high) rows[value === undefined ? 'removed' : 'written']++;
    });
    const on = (map) => (round) => millisecondsOf(() => write(map, items.with(ITEMS / 2, ITEMS + round)));
    const times = await medians(ROUNDS, { indexed: on('Indexed'), plain: on('Plain') });
    for (const [what, count] of Object.entries(rows)) {
      if (count < ROUNDS) throw new Error(`${ROUNDS} changes of an item have ${what} only ${count} rows`);
      target(`rows ${what} when one item changes`, count / ROUNDS, { atMost: 1, unit: 'rows' });
    }
    figure('a block that changes one item', times.indexed, 'ms');
    figure('the same block without the index', times.plain, 'ms');
  } finally {
    await node.close();
  }
}
