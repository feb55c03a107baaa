/** Negative, zero or positive as `left` comes before, with or after `right`. */
export type Comparator<T> = (left: T, right: T) => number;

/** Each end is included, excluded or, when neither of its fields is given, open. */
export interface RangeOptions<K> {
  gt?: K;
  gte?: K;
  lt?: K;
  lte?: K;
  reverse?: boolean;
}

export function compareOrdered<T extends string | number | bigint>(left: T, right: T): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

/** Item by item; a prefix comes first. */
export function compareSequences<T>(left: Iterable<T>, right: Iterable<T>, compare: Comparator<T>): number {
  const others = right[Symbol.iterator]();
  for (const item of left) {
    const other = others.next();
    if (other.done) return 1;
    const order = compare(item, other.value);
    if (order !== 0) return order;
  }
  return others.next().done ? 0 : -1;
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' ? !Number.isNaN(value) : typeof value === 'bigint';
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/**
 * The index's order, as far as values alone show it: numbers by value, text by its UTF-8 bytes, bytes and sequences
 * item by item, `null` first, objects by their fields as written. Enums need `comparator(type)`, which knows their indices.
 */
export function naturalOrder(left: unknown, right: unknown): number {
  if (left === null || right === null) return Number(right === null) - Number(left === null);
  if (isNumeric(left) && isNumeric(right)) return compareOrdered(left, right);
  if (typeof left === 'boolean' && typeof right === 'boolean') return Number(left) - Number(right);
  if (typeof left === 'string' && typeof right === 'string') return Buffer.from(left).compare(Buffer.from(right));
  if (isIterable(left) && isIterable(right)) return compareSequences(left, right, naturalOrder);
  if (typeof left === 'object' && typeof right === 'object') {
    const others = new Map(Object.entries(right));
    const theirs = Object.keys(left).map((name) => others.get(name));
    return compareSequences(Object.values(left), theirs, naturalOrder);
  }
  throw new TypeError(`${String(left)} and ${String(right)} have no natural order; pass a comparator`);
}
