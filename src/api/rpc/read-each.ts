import { MissingParts } from '../../store/missing-state.ts';

/** Maps `read` over the items. On a fork or mirror, all that they miss is fetched in one round, not in one each. */
export function readEach<Item, Result>(items: Iterable<Item>, read: (item: Item) => Result): Result[] {
  const results: Result[] = [];
  const missing = new MissingParts();
  for (const item of items) missing.attempt(() => results.push(read(item)));
  missing.throwIfAny();
  return results;
}
