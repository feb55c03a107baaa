/** Levenshtein's distance. */
function editDistance(left: string, right: string): number {
  let row = Array.from({ length: right.length + 1 }, (_, index) => index);
  for (let done = 0; done < left.length; done++) {
    const next = [done + 1];
    for (let index = 0; index < right.length; index++) {
      const substitution = (row[index] ?? 0) + Number(left[done] !== right[index]);
      next.push(Math.min(substitution, (row[index + 1] ?? 0) + 1, (next[index] ?? 0) + 1));
    }
    row = next;
  }
  return row[right.length] ?? 0;
}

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
    const distance = Math.min(...spellings(candidate).map((spelling) => editDistance(name, spelling)));
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best;
}
