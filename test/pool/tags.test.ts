import { expect, test } from 'vitest';
import { Pool } from '../../src/pool/pool.ts';
import { seededRandom } from '../support/random.ts';

// Tags as any runtime may give them: several to an entry, shared by entries of no signer, and in circles.

const TAGS = [...'abcdefghijklmn'];
const UNLIMITED = { count: Infinity, bytes: Infinity };

function entryOf(arrival, { requires = [], provides, priority = 1n }) {
  return {
    hash: `0x${arrival}`,
    nonce: 0,
    requires,
    provides,
    priority,
    length: 1,
    cost: 0n,
    death: Infinity,
    arrival,
  };
}

/** The order of inclusion, worked out afresh. What it never reaches is future. */
function bestOf(waiting) {
  const [order, provided] = [[], new Set()];
  for (;;) {
    const [next] = [...waiting]
      .filter(([entry, requires]) => !order.includes(entry) && requires.every((tag) => provided.has(tag)))
      .map(([entry]) => entry)
      .sort((left, right) => Number(right.priority - left.priority) || left.arrival - right.arrival);
    if (!next) return order;
    order.push(next);
    for (const tag of next.provides) provided.add(tag);
  }
}

test.each([
  ['no limit', UNLIMITED],
  ['a limit', { count: 3, bytes: Infinity }],
])('with random tags and %s, the pool agrees with a plain model', (_, limits) => {
  const random = seededRandom();
  const told = new Map();
  const pool = new Pool(limits, (entry, { type }) => {
    expect(['ready', 'future', undefined], 'a status after the final one').toContain(told.get(entry));
    told.set(entry, type);
  });
  /** Each pooled entry, with what it still requires. */
  const waiting = new Map();
  const seen = new Set();
  const tags = (count) => [...new Set(Array.from({ length: count }, () => random.pick(TAGS)))];

  function add(step) {
    const fields = { requires: tags(random.pick([0, 0, 1, 1, 2])), provides: tags(1 + random.below(2)) };
    const entry = entryOf(step, { ...fields, priority: BigInt(random.below(100)) });
    const conflicts = [...waiting.keys()].filter(({ provides }) =>
      provides.some((tag) => entry.provides.includes(tag)),
    );
    const loses = conflicts.length > 0 && entry.priority <= conflicts.reduce((sum, { priority }) => sum + priority, 0n);
    const promised = entry.priority > (pool.priorityToEnter(entry) ?? Infinity);
    try {
      pool.add(entry);
    } catch (error) {
      expect([error.kind, promised]).toEqual([loses ? 'lowPriority' : 'poolFull', false]);
      return seen.add(error.kind);
    }
    expect([loses, promised]).toEqual([false, true]);
    for (const old of conflicts) expect(told.get(old)).toBe('usurped');
    waiting.set(entry, entry.requires);
  }

  function remove() {
    const entry = random.pick([...waiting.keys()]);
    if (entry) pool.remove([[entry, { type: 'invalid' }]]);
  }

  function revalidate() {
    const [entry, requires] = [random.pick([...waiting.keys()]), tags(random.below(2))];
    if (!entry) return;
    pool.remove([], [[entry, requires]]);
    waiting.set(entry, requires);
  }

  function seal() {
    const taken = bestOf(waiting).slice(0, random.below(3));
    for (const entry of taken) {
      expect(pool.isNext(entry)).toBe(true);
      pool.take(entry);
    }
    if (random.chance(0.3)) return pool.abandonBlock();
    pool.endBlock();
    for (const entry of taken) waiting.delete(entry);
    const isProvided = (tag) => taken.some(({ provides }) => provides.includes(tag));
    for (const [entry, requires] of waiting)
      waiting.set(
        entry,
        requires.filter((tag) => !isProvided(tag)),
      );
  }

  for (let step = 1; step <= 3000; step++) {
    random.pick([add, add, add, add, remove, revalidate, seal])(step);
    for (const entry of waiting.keys()) {
      seen.add(told.get(entry));
      if (!['ready', 'future'].includes(told.get(entry))) waiting.delete(entry);
    }

    const best = bestOf(waiting);
    expect([...pool.best()], `step ${step}`).toEqual(best);
    expect([pool.ready.count, pool.future.count]).toEqual([best.length, waiting.size - best.length]);
    expect(pool.ready.count).toBeLessThanOrEqual(limits.count);
    for (const entry of waiting.keys()) expect(told.get(entry)).toBe(best.includes(entry) ? 'ready' : 'future');
  }
  const whenFull = limits === UNLIMITED ? [] : ['poolFull', 'dropped'];
  expect([...seen].sort()).toEqual(['future', 'invalid', 'lowPriority', 'ready', 'usurped', ...whenFull].sort());
});

test('a replacement that would wait for its own dependant is future, and so is the dependant', () => {
  const pool = new Pool(UNLIMITED, () => {});
  pool.add(entryOf(1, { provides: ['a'] }));
  pool.add(entryOf(2, { requires: ['a'], provides: ['b'] }));
  pool.add(entryOf(3, { requires: ['b'], provides: ['a'], priority: 2n }));

  expect([pool.ready.count, pool.future.count]).toEqual([0, 2]);
});
