import { expect, test } from 'vitest';
import { seededRandom } from '../support/random.ts';
import { PoolModel } from './model.ts';
import { FUNDS, hashes, load, SENDERS, startRig } from './rig.ts';

const STEPS = 400;
const SENDER_COUNT = 5;
/** So far above all fees together that tips alone decide what a sender can afford. */
const TIP = 10n ** 14n;

test.each([
  ['its count', { count: 24, bytes: 1 << 20 }],
  ['its bytes', { count: 1000, bytes: 9000 }],
])('the pool agrees with a plain model when %s is the limit', async (_, limits) => {
  const random = seededRandom(limits.count);
  const rig = await startRig(limits);
  const accounts = Array.from({ length: SENDER_COUNT }, () => ({ nonce: 0, funds: Number(FUNDS / TIP) }));
  const model = new PoolModel(accounts, limits);
  const seen = new Set();
  /** Those whose watch began since the last restart. */
  let watched = [];
  let arrival = 0;

  async function submit() {
    const sender = Math.min(random.below(SENDER_COUNT), random.below(SENDER_COUNT + 2));
    const offset = random.pick([0, 0, 0, 0, 0, 0, 1, 1, 2, -1, -2, -5]);
    const [nonce, tips] = [Math.max(0, model.nextNonce(sender) + offset), random.pick([0, 0, 0, 1, 1, 2, 3])];
    const [percent, period] = [random.pick([10, 10, 10, 25, 60]), random.pick([undefined, undefined, 4, 8])];
    const call = load(percent, random.pick([0, 0, 100, 600]));
    const { bytes, hash } = rig.sign(sender, { call, nonce, period, tip: BigInt(tips) * TIP });
    const priority = (BigInt(tips) * TIP + 1n) * BigInt(Math.floor(100 / percent));
    const death = rig.chain.head.number + (period ?? Infinity);
    const entry = {
      hash,
      sender,
      nonce,
      tips,
      priority,
      percent,
      death,
      length: bytes.length,
      arrival: ++arrival,
      heard: [],
    };

    const { valid } = await rig.service.explain(bytes);
    const refusal = await rig.service
      .submit(bytes, ({ type }) => entry.heard.push(type))
      .then(
        () => undefined,
        (error) => error.kind,
      );

    expect(refusal).toBe(model.submit(entry));
    expect(valid).toBe(refusal === undefined || refusal === 'duplicate');
    seen.add(refusal);
    if (!refusal) watched.push(entry);
  }

  async function seal() {
    expect(await rig.seal()).toEqual(hashes(...model.seal(rig.chain.head.number)));
  }

  async function setFunds() {
    const [sender, funds] = [random.below(SENDER_COUNT), random.pick([0, 2, 5, 1000])];
    await rig.controls.run({
      type: 'setBalance',
      account: SENDERS[sender].account,
      free: String(BigInt(funds) * TIP + TIP / 2n),
    });
    accounts[sender].funds = funds;
    model.afterBlock(rig.chain.head.number);
  }

  async function remove() {
    const entry = random.pick(model.entries);
    if (entry) expect((await rig.service.remove([entry.hash])).sort()).toEqual(hashes(...model.remove(entry)).sort());
  }

  async function restart() {
    await rig.restart();
    watched = [];
  }

  // Fees come out of the half tip on top.
  for (const { account } of SENDERS.slice(0, SENDER_COUNT))
    await rig.controls.run({ type: 'setBalance', account: account, free: String(FUNDS + TIP / 2n) });
  const actions = [
    ...Array(84).fill(submit),
    ...Array(9).fill(seal),
    ...Array(3).fill(setFunds),
    remove,
    remove,
    restart,
    restart,
  ];
  for (let step = 0; step < STEPS; step++) {
    await random.pick(actions)();
    await rig.told();

    const { ready, future } = await rig.pooled();
    expect(ready, `step ${step}`).toEqual(hashes(...model.best()));
    expect(future.sort(), `step ${step}`).toEqual(hashes(...model.queue('future')).sort());
    for (const sender of accounts.keys())
      expect(await rig.service.nextNonce(SENDERS[sender].account)).toBe(model.nextNonce(sender));
    const ends = new Map(model.ended);
    for (const entry of watched) {
      const isFinal = (type) => type !== 'ready' && type !== 'future';
      expect(entry.heard.filter(isFinal)).toEqual(ends.has(entry) ? [ends.get(entry)] : []);
      expect(entry.heard.at(-1)).toBe(ends.get(entry) ?? (ready.includes(entry.hash) ? 'ready' : 'future'));
    }
  }

  for (const [, type] of model.ended) seen.add(type);
  expect([...seen]).toEqual(
    expect.arrayContaining(['lowPriority', 'poolFull', 'invalid', 'usurped', 'dropped', 'included']),
  );
});
