import { onTestFinished } from 'vitest';
import { migrations } from '../../migrations/index.ts';
import { toByteString, toHex } from '../../src/base/bytes.ts';
import { Database, Table } from '../../src/store/database.ts';
import { migrate } from '../../src/store/migrate.ts';
import { Store } from '../../src/store/store.ts';
import { seededRandom } from '../support/random.ts';
import { tempFolder } from '../support/temp.ts';

/** Small nodes make deep trees, and a small cache makes reads go to disk. */
export async function openStore(remote = undefined) {
  const database = await Database.open(tempFolder(), { create: true });
  onTestFinished(() => database.close());
  await migrate(database, migrations);
  return new Store(database, { cacheBytes: 50_000, nodeBytes: 200, remote });
}

export function generators(stream) {
  const random = seededRandom(stream);
  // Few distinct bytes, so that keys often are prefixes of one another; now and then a path with a long header.
  const key = () => {
    const bytes = Array.from({ length: random.below(6) }, () => random.pick([0, 1, 0x10, 0x11, 0xab, 0xff]));
    return toHex(
      Buffer.concat([Buffer.from(bytes), random.bytes(random.chance(0.05) ? random.pick([31, 32, 160]) : 0)]),
    );
  };
  const value = () => toByteString(random.bytes(random.pick([0, 1, 5, 31, 32, 33, 34, 70, 300])));
  return { random, key, value };
}

export async function stage(store, roots, changes) {
  const batch = store.database.batch();
  try {
    const staged = await store.stage(roots, { index: [], ...changes }, batch);
    await batch.write();
    return staged;
  } catch (error) {
    await batch.discard();
    throw error;
  }
}

export async function storedNodes(store) {
  let count = 0;
  for await (const _ of store.database.rows(Table.node)) count++;
  return count;
}

export function reachableNodes(store, versions) {
  const ids = new Set();
  const visit = (id, below) => {
    if (!id || ids.has(id)) return;
    ids.add(id);
    for (const link of below(id)) visit(link?.id, below);
  };
  for (const { roots } of versions) {
    const { trie, index } = store.state(roots);
    visit(roots.trie, (id) => {
      const { children, childTrie } = trie.source.held({ id, merkle: '' });
      return [...children, childTrie];
    });
    visit(roots.index, (id) => index.node(id).slots);
  }
  return ids.size;
}
