import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { EspalierClient } from '../../../dist/src/client/index.js';
import { runCommand, spawnNode } from '../../support/node.ts';
import { seededRandom } from '../../support/random.ts';
import { until } from '../../support/rpc.ts';
import { tempFolder } from '../../support/temp.ts';
import { INDEXES, modelChain, randomValue, selected } from '../support/holdings.ts';

const ENTRIES = 40_000;
const [map] = Object.keys(INDEXES);

test('a build goes on after kills, amid writes and going back, and verify passes', async () => {
  const random = seededRandom();
  const folder = tempFolder();
  const pallet = join(folder, 'bank.mjs');
  writeFileSync(
    pallet,
    `import { definePallet, keyPart, storageMap, t } from 'espalier-node';
    const state = t.enum({ Idle: null, Live: t.struct({ since: t.u32 }) });
    const value = t.struct({ amount: t.i64, owner: t.option(t.u8), state, pair: t.tuple(t.u8, t.u16), note: t.text });
    const Holding = storageMap({ keys: [keyPart('asset', t.u16), keyPart('id', t.u32)], value });
    export default definePallet({ name: 'Bank', index: 121, storage: { Holding } }).implement({ calls: {} });`,
  );
  const data = join(folder, 'data');
  const start = (...flags) => spawnNode(['-d', data, '--pallet', pallet, '--sealing', 'manual', ...flags]);
  let node = await start();
  onTestFinished(() => node.kill());
  const call = (method, params) => new EspalierClient(node.url).request(method, params);
  const chain = modelChain(call, random, (await call('ordered_v1_maps', [{}])).block);
  const keyOf = () => [0, random.below(ENTRIES)];
  for (let first = 0; first < ENTRIES; first += 10_000)
    await chain.write(Array.from({ length: 10_000 }, (_, id) => [[0, first + id], randomValue(random)]));

  const progress = async () =>
    (await call('node_v1_status', [{}])).tasks.find(({ label }) => label.includes(map))?.done;
  const isBuilt = async () => (await call('ordered_v1_maps', [{}])).maps.some(({ name }) => name === map);
  await node.stop();
  node = await start('--index', map);
  let killsAmidBuild = 0;
  for (let reached = 0; !(await isBuilt()); ) {
    await chain.writeRandomly(50, keyOf);
    await chain.writeRandomly(50, keyOf);
    if (random.chance(0.3)) await chain.goBack(1);
    await until(async () => (await progress()) > reached || (await isBuilt()), 'the build to go on');
    reached = (await progress()) ?? reached;
    if (!(await isBuilt())) killsAmidBuild++;
    await node.kill();
    node = await start();
  }
  expect(killsAmidBuild).toBeGreaterThan(0);

  const { holdings } = await chain.writeRandomly(50, keyOf);
  const entries = [];
  for await (const entry of new EspalierClient(node.url).range({ map, limit: 10_000 })) entries.push(entry);
  expect(JSON.stringify(entries) === JSON.stringify(selected(holdings, { map }))).toBe(true);
  await node.stop();
  expect(await runCommand(['verify', '-d', data])).toMatchObject({ code: 0 });
}, 600_000);
