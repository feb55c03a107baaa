import * as z from 'zod';
import type { Hex } from '../../../base/bytes.ts';
import { hexOf, type Trie } from '../../../store/trie/trie.ts';
import { hex, oneOf } from '../../schemas.ts';
import { resuming } from './pages.ts';
import { valueHash } from './storage-query.ts';

export const diffQuery = z
  .object({ key: hex.nullish(), returnType: oneOf('value', 'hash'), childTrieKey: hex.nullish() })
  .transform(({ key, ...rest }) => ({ key: key ?? '0x', ...rest }));

export type DiffQuery = z.output<typeof diffQuery>;

type Difference = { key: Hex; value?: Hex; hash?: Hex; type: 'added' | 'deleted' | 'modified' };

const EVERYTHING: readonly DiffQuery[] = [
  { key: '0x', returnType: 'value' },
  { key: '0x', returnType: 'hash' },
];

/** The top trie's differences, and then those of each child trie that is asked for, for `Pages`. */
export function* storageDifferences(before: Trie, after: Trie, asked: readonly DiffQuery[]): Generator<object> {
  const all = asked.length > 0 ? asked : EVERYTHING;
  const childOf = (query: DiffQuery): Hex | '' => query.childTrieKey ?? '';
  for (const child of [...new Set(all.map(childOf))].sort()) {
    const queries = all.filter((query) => childOf(query) === child);
    const within = (trie: Trie): Trie => (child ? trie.child(child) : trie);
    yield* resuming(function* (last) {
      for (const difference of differences(within(before), within(after), queries))
        if (last === undefined || difference.key > last) yield { ...difference, childTrieKey: child || undefined };
    });
  }
}

/** Each key that differs, once and in order, however the queries overlap. A deleted key comes with its last value. */
function* differences(before: Trie, after: Trie, queries: readonly DiffQuery[]): Generator<Difference> {
  let covered: string | undefined;
  for (const prefix of queries.map(({ key }) => key).sort()) {
    if (covered !== undefined && prefix.startsWith(covered)) continue;
    covered = prefix;
    const within = queries.filter(({ key }) => key.startsWith(prefix));
    for (const change of after.changesSince(before, prefix)) {
      const wants = (type: DiffQuery['returnType']): boolean =>
        within.some(({ key, returnType }) => returnType === type && change.key.startsWith(key));
      const value = change.after ?? change.before ?? '';
      yield {
        key: change.key,
        value: wants('value') ? hexOf(value) : undefined,
        hash: wants('hash') ? valueHash(value) : undefined,
        type: change.before === undefined ? 'added' : change.after === undefined ? 'deleted' : 'modified',
      };
    }
  }
}
