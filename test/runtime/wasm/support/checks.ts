import { expect } from 'vitest';

// What must hold on every real runtime, asked of a running node.

/** The net changes from one block to another in all maps, in the form of a dry run's. */
export async function diffOf(rpc, from: number, to: number) {
  const { maps } = await rpc.call('ordered_v1_maps', {});
  const diffs = await Promise.all(maps.map(({ name }) => rpc.call('ordered_v1_diff', { map: name, from, to })));
  return diffs.flatMap(({ changes }, index) =>
    changes.map(({ key, type, value = null, previous = null }) => ({
      map: maps[index].name,
      key,
      type,
      value,
      previous,
    })),
  );
}

const placeOf = ({ map, key }) => `${map} ${JSON.stringify(key)}`;

/**
 * `act` seals one block, in which the dry run's subject runs. That block must change all that the dry run said, and
 * beyond it only the maps that an empty block changes, or that tell of the block's weight and events.
 */
export async function expectChangesAsForetold(rpc, dryRun, act: () => Promise<unknown>) {
  const parent = Number((await rpc.call('chain_getHeader')).number);
  await rpc.call('dev_newBlock');
  const bookkeeping = new Set((await diffOf(rpc, parent, parent + 1)).map(({ map }) => map));
  for (const map of ['Events', 'EventCount', 'BlockWeight', 'BlockSize', 'AllExtrinsicsLen'])
    bookkeeping.add(`System.${map}`);
  await rpc.call('dev_setHead', [parent]);
  await act();
  const diff = await diffOf(rpc, parent, parent + 1);
  const foretold = new Set(dryRun.changes.map(placeOf));
  const byPlace = (changes) => Object.fromEntries(changes.map((change) => [placeOf(change), change]));
  const own = diff.filter((change) => foretold.has(placeOf(change)) || !bookkeeping.has(change.map));
  expect(dryRun.changes).not.toEqual([]);
  expect(byPlace(dryRun.changes)).toEqual(byPlace(own));
}

/** The maps and blocks in which anything is shown as bytes, or a key is not listed. */
export async function undecodableParts(rpc) {
  const isBad = (answer) => /"undecodable"|"pallet":"Unknown"/.test(JSON.stringify(answer));
  const found = [];
  const { maps, block } = await rpc.call('ordered_v1_maps', {});
  for (const { name, count } of maps.filter((map) => map.count > 0)) {
    let [cursor, listed] = [undefined, 0];
    do {
      const page = await rpc.call('ordered_v1_range', { map: name, cursor });
      if (isBad(page.entries)) found.push(name);
      listed += page.entries.length;
      cursor = page.cursor;
    } while (cursor);
    const { storageKey } = await rpc
      .call('ordered_v1_range', { map: name, limit: 1 })
      .then(({ entries }) => rpc.call('ordered_v1_get', { map: name, key: entries[0].key }));
    const stored = await rpc.call('state_getKeys', [storageKey.slice(0, 66)]);
    if (listed !== count || stored.length !== count) found.push(`the keys of ${name}`);
  }
  for (let at = 1; at <= block.number; at++) {
    if (isBad(await rpc.call('history_v1_block', { at }))) found.push(`block ${at}`);
  }
  return found;
}
