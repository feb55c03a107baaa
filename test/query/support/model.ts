// `Lab.Grid` and `Lab.Twin` as plain sorted arrays. A part's order is its place in the lists below, which are written
// out by hand, so the model shares nothing with the node's order keys.

const SHARED_PARTS = [
  [null, '0', '1', '255', '256', '18446744073709551615'],
  ['Plain', { Rare: 0 }, { Rare: 255 }, 'Last'],
  ['0x', '0x00', '0x0000', '0x00ff', '0x61', '0x6162', '0xff', '0xffff'],
];

const PARTS = {
  Grid: [[-32768, -256, -1, 0, 1, 256, 32767], ...SHARED_PARTS],
  Twin: [[0, 1, 255, 256, 65536, 4294967295], ...SHARED_PARTS],
};

const PLACES = new Map(
  Object.entries(PARTS).map(([name, parts]) => [
    `Lab.${name}`,
    parts.map((values) => new Map(values.map((value, place) => [JSON.stringify(value), place]))),
  ]),
);

/** Compares keys of a map from part `from` on, as far as the right one goes. */
export function keyOrder(map, from = 0) {
  const place = (key, index) => PLACES.get(map)[from + index].get(JSON.stringify(key[index]));
  return (left, right) => right.reduce((order, _, index) => order || place(left, index) - place(right, index), 0);
}

export const randomKey = (random, map) => PARTS[map.split('.')[1]].map((values) => random.pick(values));

/** Any prefix of this length, with bounds of any length that do not contradict each other. */
export function randomSelection(random, map, depth) {
  const prefix = randomKey(random, map).slice(0, depth);
  const order = keyOrder(map, depth);
  const [low, high] = [0, 1].map(() => randomKey(random, map).slice(depth)).sort(order);
  const selection = { map, prefix };
  if (depth === 4) return selection;
  const [lower, upper] = [low, high].map((bound) => bound.slice(0, 1 + random.below(bound.length)));
  const isSame = order(lower, upper.slice(0, lower.length)) === 0;
  if (random.chance(0.5)) selection[isSame || random.chance(0.5) ? 'gte' : 'gt'] = lower;
  if (random.chance(0.5)) selection[isSame || random.chance(0.5) ? 'lte' : 'lt'] = upper;
  return selection;
}

export function selected(block, { map, prefix = [], gt, gte, lt, lte }) {
  const order = keyOrder(map);
  const versus = (key, bound) => order(key, [...prefix, ...bound]);
  return block.maps[map].filter(
    ({ key }) =>
      versus(key, []) === 0 &&
      (!gt || versus(key, gt) > 0) &&
      (!gte || versus(key, gte) >= 0) &&
      (!lt || versus(key, lt) < 0) &&
      (!lte || versus(key, lte) <= 0),
  );
}

/** Writes at random to a new node, and keeps every block that it made, undone ones too. */
export function modelChain(lab, random) {
  const first = { ...lab.head(), maps: { 'Lab.Grid': [], 'Lab.Twin': [] } };
  const chain = {
    blocks: new Map([[first.hash, first]]),
    /** The chain as it is now, from the first block with `Lab`. */
    line: [first],
    /** Up to so many writes to each map: inserts, updates, removals, and some that change nothing. */
    async writeRandomly(most) {
      const parent = chain.line.at(-1);
      const [edits, maps] = [{}, {}];
      for (const [map, entries] of Object.entries(parent.maps)) {
        const rows = new Map();
        for (let left = random.below(most + 1); left > 0; left--) {
          const key = entries.length > 0 && random.chance(0.3) ? random.pick(entries).key : randomKey(random, map);
          rows.set(JSON.stringify(key), [key, random.chance(0.3) ? null : 'é"'.repeat(10 * random.below(4))]);
        }
        edits[map.split('.')[1]] = [...rows.values()];
        const written = [...rows.values()].flatMap(([key, value]) => (value === null ? [] : [{ key, value }]));
        const order = keyOrder(map);
        maps[map] = [...entries.filter(({ key }) => !rows.has(JSON.stringify(key))), ...written].sort((left, right) =>
          order(left.key, right.key),
        );
      }
      const block = { ...(await lab.write(edits)), parent: parent.hash, maps };
      chain.blocks.set(block.hash, block);
      chain.line.push(block);
      return block;
    },
    async goBack(blocks) {
      await lab.call('dev_setHead', [-blocks]);
      chain.line.length -= blocks;
    },
  };
  return chain;
}
