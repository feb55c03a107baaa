import { afterEach, expect, test, vi } from 'vitest';
import { seededRandom } from '../../support/random.ts';
import { until } from '../../support/rpc.ts';
import { CHECKERS, checkWatch, resumePoint, wholeEvents } from '../../support/watch-checks.ts';
import { startLab } from '../support/lab.ts';
import { keyOrder, modelChain, randomSelection, selected } from '../support/model.ts';
import { TRANSPORTS, untilAt, untilCaughtUp } from '../support/readers.ts';

const STEPS = 55;
const PROGRESS_WITHIN_MS = 10_000;

afterEach(() => vi.useRealTimers());

/** Follows one subscription across connections, as the reference page tells a reader to. */
async function follower(lab, chain, open, params) {
  const connections = [];
  const lastWhole = () => connections.map(({ events }) => resumePoint(events)).findLast(Boolean);
  const head = lab.head();
  let current = await open(lab.node, params);
  connections.push({ after: params.after, events: current.events });
  await untilCaughtUp(current);
  const reader = {
    params,
    connections,
    start: params.after ?? head.hash,
    current: () => current,
    async disconnect() {
      await current?.close();
      current = undefined;
    },
    async reconnect() {
      await reader.disconnect();
      let block = chain.blocks.get(lastWhole().hash);
      if (!chain.line.includes(block)) {
        await expect(open(lab.node, params, block.hash)).rejects.toMatchObject({ code: 7003 });
        while (!chain.line.includes(block)) block = chain.blocks.get(block.parent);
        connections.push({ events: [{ event: 'reverted', block }] });
      }
      current = await open(lab.node, params, block.hash);
      connections.push({ after: block.hash, events: current.events });
    },
  };
  return reader;
}

test.each(Object.keys(TRANSPORTS))(
  'over %s, all six guarantees hold under random writes, disconnects, restarts and going back',
  async (transport) => {
    // Only the timer that sends `progress` is in the test's hands, so that it can fire at any point.
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
    const random = seededRandom(transport.length);
    const lab = await startLab();
    const chain = modelChain(lab, random);
    const { storageKey } = await lab.call('ordered_v1_get', { map: 'Lab.Twin', key: [0, null, 'Plain', ''] });
    const rawPrefix = storageKey.slice(0, 2 + 64 + 2);
    const rawEntries = new Map([[lab.head().hash, []]]);
    const write = async () => {
      const { hash } = await chain.writeRandomly(random.pick([0, 2, 25]));
      const pairs = await lab.call('state_getPairs', [rawPrefix]);
      rawEntries.set(
        hash,
        pairs.map(([key, value]) => ({ key, value })),
      );
    };
    for (let left = 5; left > 0; left--) await write();
    const firstLength = chain.line.length;

    const readers = [];
    for (const start of [{}, { snapshot: true }, { after: chain.line[1].hash }]) {
      const selections = [0, 1, 2].map((depth) => randomSelection(random, 'Lab.Grid', depth));
      for (const target of [{ rawPrefix }, { map: 'Lab.Twin' }, ...selections])
        readers.push(await follower(lab, chain, TRANSPORTS[transport], { ...target, ...start }));
    }
    for (let step = 1; step <= STEPS; step++) {
      // Readers come and go while the block is being made.
      const [leaving, coming] = random.chance(0.5) ? readers.slice(random.below(readers.length)) : [];
      await Promise.all([write(), leaving?.disconnect(), coming?.reconnect()]);
      if (random.chance(0.3)) vi.advanceTimersByTime(PROGRESS_WITHIN_MS);
      if (step % 9 === 0) await chain.goBack(1 + random.below(Math.min(3, chain.line.length - firstLength)));
      if (step % 25 !== 0) continue;
      await lab.restart();
      await write();
      for (const reader of readers) await reader.reconnect();
    }
    for (const reader of readers) {
      if (!reader.current()) await reader.reconnect();
      await untilCaughtUp(reader.current());
    }
    await until(() => lab.services.chain.retention.holdCount === 0, 'every watcher to rest');
    vi.advanceTimersByTime(PROGRESS_WITHIN_MS);

    const records = [];
    for (const { params, connections, start, current } of readers) {
      await untilAt(current(), lab.head());
      const entriesAt = (block) => (params.map ? selected(block, params) : rawEntries.get(block.hash));
      const blocks = new Map([...chain.blocks].map(([hash, block]) => [hash, { ...block, entries: entriesAt(block) }]));
      const compareKeys = params.map && keyOrder(params.map);
      records.push({ connections, blocks, start, head: lab.head().hash, compareKeys });
      checkWatch(records.at(-1));
    }
    const kinds = records.flatMap(({ connections }) => connections.flatMap(({ events }) => wholeEvents(events)));
    expect(new Set(kinds.map(({ event }) => event))).toEqual(new Set(['snapshot', 'changes', 'progress', 'reverted']));
  },
);

const block = (number) => ({ number, hash: `0x0${number}` });
const insert = (id) => ({ key: [id], type: 'insert', value: 'v', previous: null });
const changes = (number, ...ids) => ({ event: 'changes', block: block(number), changes: ids.map(insert), done: true });
const progress = (number) => ({ event: 'progress', block: block(number) });
const [FIRST, SECOND] = [changes(1, 1, 2), changes(2, 3)];

test.each([
  ['checkOrdered', [{ events: [SECOND, FIRST, progress(3)] }]],
  ['checkUnique', [{ events: [FIRST, FIRST, SECOND, progress(3)] }]],
  ['checkGapless', [{ events: [SECOND, progress(3)] }]],
  ['checkAtomic', [{ events: [changes(1, 1), SECOND, progress(3)] }]],
  ['checkResumable', [{ events: [FIRST] }, { after: block(1).hash, events: [FIRST, SECOND, progress(3)] }]],
  ['checkBookmarked', [{ events: [FIRST, progress(2), SECOND, progress(3)] }]],
])('%s notices a breach of its guarantee', (name, connections) => {
  const blocks = new Map(
    [[], [1, 2], [1, 2, 3], [1, 2, 3]].map((ids, number) => [
      block(number).hash,
      { ...block(number), parent: block(number - 1).hash, entries: ids.map((id) => ({ key: [id], value: 'v' })) },
    ]),
  );
  const record = { blocks, start: block(0).hash, head: block(3).hash };
  checkWatch({ ...record, connections: [{ events: [FIRST, SECOND, progress(3)] }] });
  expect(() => CHECKERS[name]({ ...record, connections })).toThrow(`${name.slice('check'.length).toLowerCase()}:`);
});
