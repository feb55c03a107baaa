import { MissingStateError } from '../../store/missing-state.ts';

/** Maps `read` over the items. On a fork or mirror, all that they miss is fetched in one round, not in one each. */
export function readEach<Item, Result>(items: Iterable<Item>, read: (item: Item) => Result): Result[] {
  const results: Result[] = [];
  const missed: MissingStateError[] = [];
  for (const item of items) {
    try {
      results.push(read(item));
    } catch (error) {
      if (!(error instanceof MissingStateError)) throw error;
      missed.push(error);
    }
  }
  if (missed.length === 0) return results;
  throw new MissingStateError(async () => void (await Promise.all(missed.map((each) => each.fetch()))));
}
