import * as z from 'zod';
import { hexOf, type Trie } from '../../../store/trie.ts';
import { hex, oneOf } from '../../schemas.ts';
import { valueHash } from './storage-query.ts';

export const diffQuery = z
  .object({ key: hex.nullish(), returnType: oneOf('value', 'hash'), childTrieKey: hex.nullish() })
  .transform(({ key, ...rest }) => ({ key: key ?? '0x', ...rest }));

export type DiffQuery = z.output<typeof diffQuery>;

const EVERYTHING: readonly DiffQuery[] = [
  { key: '0x', returnType: 'value' },
  { key: '0x', returnType: 'hash' },
];

/** Each key that differs, once and in order, however the queries overlap. A deleted key comes with its last value. */
export function* storageDifferences(before: Trie, after: Trie, asked: readonly DiffQuery[]): Generator<object> {
  const queries = asked.length > 0 ? asked.filter(({ childTrieKey }) => !childTrieKey) : EVERYTHING;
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
