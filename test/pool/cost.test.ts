import { expect, test, vi } from 'vitest';
import { Pool } from '../../src/pool/pool.ts';
import { seededRandom } from '../support/random.ts';
import { load, SENDERS, startRig } from './rig.ts';

// Cost is counted, not timed: here as reads of the entries' fields, which every comparison makes.

const ROUNDS = 200;

function readsPerOperation(size, senders) {
  const random = seededRandom();
  const pool = new Pool({ count: size, bytes: Infinity }, () => {});
  let [reads, arrival] = [0, 0];
  const accountNonces = new Map();
  const nonceOf = (signer) => accountNonces.get(signer) ?? 0;
  const add = (signer, priority, nonce = pool.nextNonce(signer, nonceOf(signer))) => {
    const requires = nonce > nonceOf(signer) ? [`${signer}/${nonce - 1}`] : [];
    const fields = { signer, nonce, priority, requires, provides: [`${signer}/${nonce}`], cost: priority, length: 100 };
    const entry = new Proxy(
      { ...fields, hash: `0x${++arrival}`, death: 1000 + arrival, arrival },
      { get: (entry, field) => ++reads && entry[field] },
    );
    pool.add(entry);
  };
  const entryOf = (signer, nonce) => pool.conflictsOf({ provides: [`${signer}/${nonce}`] })[0];
  for (let count = 0; count < size; count++) add(`0x${count % senders}`, 1n);
  const operations = {
    evict: (round) => add(`0xnew${round}`, 2n),
    replace() {
      const { signer, priority } = entryOf(`0xnew${random.below(ROUNDS)}`, 0);
      add(signer, priority + 1n, 0);
    },
    include() {
      const entry = pool.best().next().value;
      pool.take(entry);
      accountNonces.set(entry.signer, entry.nonce + 1);
      pool.endBlock();
      pool.expiredAt(1);
    },
    add: () => add('0x0', 1n),
    remove: () => pool.remove([[entryOf('0x0', pool.nextNonce('0x0', nonceOf('0x0')) - 1), { type: 'invalid' }]]),
  };
  return Object.entries(operations).map(([name, operation]) => {
    reads = 0;
    for (let round = 0; round < ROUNDS; round++) operation(round);
    return [name, reads / ROUNDS];
  });
}

test.each([
  ['one sender', () => 1],
  ['as many senders as entries', (size) => size],
])('with %s, a pool 32 times as large makes no operation twice as dear', (_, senders) => {
  const [small, large] = [512, 16_384].map((size) => new Map(readsPerOperation(size, senders(size))));
  for (const [name, reads] of large) expect(reads, name).toBeLessThan(2 * small.get(name));
});

test('small blocks check a few transactions, however many their sender and others have pooled', async () => {
  const rig = await startRig();
  const call = load(40);
  await Promise.all(Array.from({ length: 1000 }, (_, nonce) => rig.submit(0, { call, nonce, tip: 1n })));
  await Promise.all(Array.from({ length: 100 }, (_, nonce) => rig.submit(1, { call, nonce })));
  const checks = vi.spyOn(rig.service.validator, 'validate');

  for (let block = 0; block < 20; block++) expect(await rig.seal()).toHaveLength(1);

  expect(new Set(checks.mock.calls.map(([, { signer }]) => signer))).toEqual(new Set([SENDERS[0].account]));
  expect(checks.mock.calls.length).toBeLessThanOrEqual(2 * 20);
  checks.mockRestore();
});
