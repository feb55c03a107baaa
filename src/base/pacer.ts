import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

/** Lets long work share the event loop: `if (pacer.due) await pacer.pause()`. */
export class Pacer {
  #deadline = performance.now() + SLICE_MS;

  get due(): boolean {
    return performance.now() > this.#deadline;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#deadline = performance.now() + SLICE_MS;
  }
}

/** So many items are sorted in about one slice. */
const MAX_SORTED_AT_ONCE = 8192;

/** A stable sort that shares the event loop. A short list is sorted in place. */
export async function sortedAtPace<T extends object>(
  items: T[],
  compare: (left: T, right: T) => number,
  pacer = new Pacer(),
): Promise<T[]> {
  if (items.length <= MAX_SORTED_AT_ONCE) return items.sort(compare);
  const middle = items.length >> 1;
  const lefts = await sortedAtPace(items.slice(0, middle), compare, pacer);
  if (pacer.due) await pacer.pause();
  const rights = await sortedAtPace(items.slice(middle), compare, pacer);
  const merged: T[] = [];
  let next = 0;
  for (const left of lefts) {
    for (let right = rights[next]; right && compare(right, left) < 0; right = rights[++next]) merged.push(right);
    if (merged.push(left) % 64 === 0 && pacer.due) await pacer.pause();
  }
  return merged.concat(rights.slice(next));
}
