import { expect, test } from 'vitest';
import { sortedAtPace } from '../../src/base/pacer.ts';
import { seededRandom } from '../support/random.ts';

test.each([0, 8192, 8193, 40_000])('%i items are sorted as a stable sort would', async (length) => {
  const random = seededRandom(5);
  const items = Array.from({ length }, (_, place) => ({ key: random.below(5000), place }));
  const compare = (left, right) => left.key - right.key;
  const placesOf = (list) => list.map(({ place }) => place).join();
  const expected = placesOf(items.toSorted(compare));
  expect(placesOf(await sortedAtPace(items, compare))).toBe(expected);
});
