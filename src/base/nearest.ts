import { distance } from 'fastest-levenshtein';

/** The first candidate whose spelling is nearest to `name`, unless each needs more than `maxEdits` edits. */
export function nearest<T>(
  name: string,
  candidates: Iterable<T>,
  spellings: (candidate: T) => string[],
  maxEdits = Infinity,
): T | undefined {
  let best: T | undefined;
  let least = maxEdits + 1;
  for (const candidate of candidates) {
    const edits = Math.min(...spellings(candidate).map((spelling) => distance(name, spelling)));
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}
