import { definePallet, keyPart, storageMap, t } from '../../../dist/src/index.js';

// A map for trying indexes by value on, and a plain model of it: every index is the entries, sorted.

const state = t.enum({ Idle: null, Live: t.struct({ since: t.u32 }) });
export const HOLDING = { amount: t.i64, owner: t.option(t.u8), state, pair: t.tuple(t.u8, t.u16), note: t.text };

/** `migrate` turns a stored value of `HOLDING` into one with these fields. */
export function bankPallet(fields = HOLDING, migrate = undefined) {
  const mapOf = (value) =>
    storageMap({ keys: [keyPart('asset', t.u16), keyPart('id', t.u32)], value: t.struct(value) });
  const Bank = definePallet({ name: 'Bank', index: 121, storage: { Holding: mapOf(fields) } });
  const Holding = () => Bank.storage.Holding.translate(mapOf(HOLDING), (key, value) => [key, migrate(value)]);
  return Bank.implement({ calls: {}, migrations: migrate && { Holding } });
}

export const MAP = 'Bank.Holding';

/** For each index, its key for an entry. All parts are numbers, decimal text or `null`. */
export const INDEXES = {
  [`${MAP}:amount`]: ([asset, id], { amount }) => [amount, asset, id],
  [`${MAP}:key.0,amount`]: ([asset, id], { amount }) => [asset, amount, id],
  [`${MAP}:owner,state.Live.since,key.1`]: ([asset, id], { owner, state }) => [
    owner,
    state.Live?.since ?? null,
    id,
    asset,
  ],
  [`${MAP}:pair.1`]: ([asset, id], { pair }) => [pair[1], asset, id],
};

function comparePart(left, right) {
  if (left === null || right === null) return Number(left !== null) - Number(right !== null);
  return Math.sign(Number(BigInt(left) - BigInt(right)));
}

/** As far as the right key goes. */
export const compareKeys = (left, right) => right.reduce((order, part, at) => order || comparePart(left[at], part), 0);

export const randomKey = (random) => [random.pick([0, 1, 256]), random.below(60)];

export function randomValue(random) {
  return {
    amount: random.pick([
      '-9223372036854775808',
      '-1',
      '0',
      '255',
      '256',
      '9223372036854775807',
      `${random.below(99)}`,
    ]),
    owner: random.pick([null, 0, 7]),
    state: random.pick(['Idle', { Live: { since: 0 } }, { Live: { since: 65536 } }]),
    pair: [random.below(2), random.pick([1, 255, 256])],
    note: 'n'.repeat(random.below(3)),
  };
}

export function randomSelection(random, map, depth = random.below(3)) {
  const key = () => INDEXES[map](randomKey(random), randomValue(random));
  const selection = { map, prefix: key().slice(0, depth) };
  const [low, high] = [0, 1].map(() => key().slice(depth, depth + 1)).sort(compareKeys);
  const isSame = compareKeys(low, high) === 0;
  if (random.chance(0.4)) selection[isSame || random.chance(0.5) ? 'gte' : 'gt'] = low;
  if (random.chance(0.4)) selection[isSame || random.chance(0.5) ? 'lte' : 'lt'] = high;
  return selection;
}

/** `holdings` is a `Map` whose values are `{key, value}`. */
export function selected(holdings, { map, prefix = [], gt, gte, lt, lte }) {
  const versus = (key, bound) => compareKeys(key, [...prefix, ...bound]);
  const fits = (key) =>
    versus(key, []) === 0 &&
    (!gt || versus(key, gt) > 0) &&
    (!gte || versus(key, gte) >= 0) &&
    (!lt || versus(key, lt) < 0) &&
    (!lte || versus(key, lte) <= 0);
  return Array.from(holdings.values(), ({ key, value }) => ({ key: INDEXES[map](key, value), value }))
    .filter(({ key }) => fits(key))
    .sort((left, right) => compareKeys(left.key, right.key));
}

/** Writes at random through `call(method, params)`, and keeps every block that it made, undone ones too. */
export function modelChain(call, random, head) {
  const first = { ...head, holdings: new Map() };
  const chain = {
    blocks: new Map([[first.hash, first]]),
    line: [first],
    async write(rows) {
      const parent = chain.line.at(-1);
      const holdings = new Map(parent.holdings);
      for (const [key, value] of rows) value ? holdings.set(`${key}`, { key, value }) : holdings.delete(`${key}`);
      const hash = await call('dev_setStorage', [{ Bank: { Holding: rows } }]);
      const block = { number: parent.number + 1, hash, parent: parent.hash, holdings };
      chain.blocks.set(hash, block);
      chain.line.push(block);
      return block;
    },
    writeRandomly: (most, keyOf = randomKey) =>
      chain.write(
        Array.from({ length: random.below(most + 1) }, () => [
          keyOf(random),
          random.chance(0.25) ? null : randomValue(random),
        ]),
      ),
    async goBack(blocks) {
      await call('dev_setHead', [-blocks]);
      chain.line.length -= blocks;
    },
  };
  return chain;
}
