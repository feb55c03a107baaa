import { compactFromU8a, compactToU8a } from '@polkadot/util';
import { fromHex, type Hex, toHex } from '../../../../src/base/bytes.ts';
import { smoldotRoot } from '../../../support/smoldot.ts';

// Substrate's storage rules as plainly as they can be said: whole maps, copied for each transaction.

export const TOP = 'top';
export const CHILD_STORAGE = toHex(Buffer.from(':child_storage:'));
const CHILD_ROOTS = toHex(Buffer.from(':child_storage:default:'));

/** By `TOP` or a child's id. */
export type Tries = Record<string, Map<Hex, Hex>>;

export class StorageModel {
  tries: Tries;
  readonly saved: Tries[] = [];
  readonly #parent: Tries;

  constructor(parent: Tries) {
    this.#parent = parent;
    this.tries = structuredClone(parent);
    this.tries.written = new Map();
  }

  set(trie: string, key: Hex, value: Hex | undefined) {
    if (trie === TOP && key.startsWith(CHILD_STORAGE)) return;
    this.tries.written.set(`0x${trie} ${key}`, '0x');
    if (value === undefined) this.tries[trie].delete(key);
    else this.tries[trie].set(key, value);
  }

  append(key: Hex, item: Hex) {
    const old = fromHex(this.tries[TOP].get(key) ?? '0x');
    const [offset, count] = old.length > 0 ? compactFromU8a(Buffer.concat([old, Buffer.alloc(70)])) : [1, undefined];
    const isList = count && count.bitLength() <= 32 && old.subarray(0, offset).equals(compactToU8a(count));
    const start = isList ? [compactToU8a(count.addn(1)), old.subarray(offset)] : [compactToU8a(1)];
    this.set(TOP, key, toHex(Buffer.concat([...start, fromHex(item)])));
  }

  nextKey(trie: string, key: Hex) {
    return [...this.tries[trie].keys()].sort().find((other) => other > key);
  }

  clearPrefix(trie: string, prefix: Hex, limit = Number.POSITIVE_INFINITY) {
    if (trie === TOP && (CHILD_STORAGE.startsWith(prefix) || prefix.startsWith(CHILD_STORAGE)))
      return { count: 0, isDone: true };
    const under = (map: Map<Hex, Hex>) => [...map.keys()].filter((key) => key.startsWith(prefix)).sort();
    const written = under(this.tries[trie]).filter((key) => this.tries.written.has(`0x${trie} ${key}`));
    const old = under(this.#parent[trie]);
    for (const key of [...written, ...old.slice(0, limit)]) this.set(trie, key, undefined);
    return { count: Math.min(old.length, limit), isDone: old.length <= limit };
  }

  begin() {
    this.saved.push(structuredClone(this.tries));
  }

  commit() {
    this.saved.pop();
  }

  rollback() {
    this.tries = this.saved.pop() as Tries;
  }
}

/** The top trie's entries for the roots of these children. An empty child has none. */
export async function childRootEntries(tries: Tries, version: number) {
  const children = Object.entries(tries).filter(([id, map]) => id.startsWith('0x') && map.size > 0);
  return Promise.all(
    children.map(async ([id, map]) => [CHILD_ROOTS + id.slice(2), await smoldotRoot([...map], version)] as [Hex, Hex]),
  );
}
