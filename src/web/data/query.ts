import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { type Methods, RpcError } from '../../client/index.ts';
import { client, connection, epoch, head } from './node.ts';
import { paced } from './pace.ts';

export interface Query<T> {
  /** While another key loads, this is still the last one's, so that a view does not jump. */
  data?: T;
  error?: Error;
  isLoading: boolean;
  reload(): void;
}

/** When to read again, beside after a reconnection or a revert: with each block, or every second. */
export type Refresh = 'blocks' | 'poll';

const POLL_MS = 1000;

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** Runs `load` whenever `key`, compared as JSON, changes. One request is in flight at most. */
export function useQuery<T>(key: unknown, load: (signal: AbortSignal) => Promise<T>, refresh?: Refresh): Query<T> {
  const id = JSON.stringify(key);
  const [state, setState] = useState<{ id?: string; data?: T; error?: Error }>({});
  const latest = useRef({ load, reload: (): void => {} }).current;
  latest.load = load;

  useLayoutEffect(() => {
    const ended = new AbortController();
    const { signal } = ended;
    const reload = paced(async () => {
      try {
        signal.throwIfAborted();
        const data = await latest.load(signal);
        if (!signal.aborted) setState({ id, data });
      } catch (thrown) {
        if (signal.aborted) return;
        // What was read stays up while the node is away, but not once the node refuses it.
        const mayKeep = !(thrown instanceof RpcError);
        setState((last) => ({ id, error: asError(thrown), data: mayKeep && last.id === id ? last.data : undefined }));
      }
    });
    latest.reload = reload;
    reload();
    const poll = (): unknown => connection.value === 'live' && !document.hidden && reload();
    const timer = refresh === 'poll' ? setInterval(poll, POLL_MS) : undefined;
    const stops = (refresh ? [epoch, head] : [epoch]).map((store) => store.listen(reload));
    return () => {
      ended.abort();
      clearInterval(timer);
      for (const stop of stops) stop();
    };
  }, [id, refresh, latest]);

  const isLoading = state.id !== id;
  return { data: state.data, error: isLoading ? undefined : state.error, isLoading, reload: () => latest.reload() };
}

/** A result with the request that gave it. */
export interface Answer<Name extends keyof Methods> {
  method: Name;
  params: Methods[Name][0];
  result: Methods[Name][1];
}

export async function ask<Name extends keyof Methods>(
  method: Name,
  params: Methods[Name][0],
  signal: AbortSignal,
): Promise<Answer<Name>> {
  return { method, params, result: await client.call(method, params, signal) };
}

export function useCall<Name extends keyof Methods>(
  method: Name,
  params: Methods[Name][0],
  refresh?: Refresh,
): Query<Answer<Name>> {
  return useQuery([method, params], (signal) => ask(method, params, signal), refresh);
}

/** Reads again, at the query's own pace, whenever `trigger` changes. */
export function useReloadOn(query: Query<unknown>, trigger: unknown): void {
  const seen = useRef(trigger);
  useEffect(() => {
    if (seen.current !== trigger) query.reload();
    seen.current = trigger;
  });
}
