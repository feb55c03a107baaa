import type { ComponentChildren, VNode } from 'preact';
import { RpcError } from '../../client/index.ts';
import { connection } from '../data/node.ts';
import type { Query } from '../data/query.ts';
import { useStore } from '../data/store.ts';
import { sentence } from '../format/text.ts';

function explanationOf(error: Error): string {
  // This is how `fetch` says that nothing answered.
  if (error instanceof TypeError) return 'The node did not answer.';
  return sentence(error.message.replace(/^Invalid params: /, 'the node cannot answer this: '));
}

export function Problem({ error, retry }: { error: Error; retry?(): void }): VNode {
  const isFinal = error instanceof RpcError && (error.code === -32602 || error.code > 0);
  return (
    <div class="callout bad" role="alert">
      <p>{explanationOf(error)}</p>
      {retry && !isFinal && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** Draws a query's data, or says why there is none. */
export function Loaded<T>({ query, children }: { query: Query<T>; children(data: T): ComponentChildren }): VNode {
  const { data, error, isLoading, reload } = query;
  // While the node is away the page's banner says so, once for all that is stale.
  const isAway = useStore(connection) === 'reconnecting';
  return (
    <div class="loaded" aria-busy={isLoading}>
      {error && !(isAway && data) && <Problem error={error} retry={reload} />}
      {data !== undefined && children(data)}
      {data === undefined && !error && <p class="loading">Loading…</p>}
    </div>
  );
}
