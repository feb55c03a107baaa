/** The node refused a call, or ended a watch (code 0). */
export class RpcError extends Error {
  override readonly name = 'RpcError';
  readonly code: number;
  readonly data: unknown;

  constructor({ code, message, data }: { code: number; message: string; data?: unknown }) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

export interface RpcReply<Result> {
  id: unknown;
  result: Result;
  error?: { code: number; message: string; data?: unknown };
}

/** The node is busy, limits this client's rate, or cannot reach its upstream. */
export const TRY_LATER_CODES = [-32009, -32999, 7005];

export function requestText(method: string, params: unknown): string {
  return JSON.stringify({ jsonrpc: '2.0', id: method, method, params }, (_, value) =>
    typeof value === 'bigint' ? String(value) : value,
  );
}

export async function post<Result>(
  url: string,
  method: string,
  params: unknown,
  signal?: AbortSignal,
): Promise<Result> {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: requestText(method, params),
    signal,
  });
  const text = await response.text();
  const reply: RpcReply<Result> | null = response.headers.get('content-type')?.includes('json')
    ? JSON.parse(text)
    : null;
  if (typeof reply?.error?.code === 'number') throw new RpcError(reply.error);
  if (reply?.result === undefined)
    throw new Error(`${url} gave no JSON-RPC answer, but HTTP status ${response.status}`);
  return reply.result;
}

/** Waits longer after each failure, up to two seconds. */
export function backOff(failures: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, Math.min(2000, 25 * 2 ** failures) * (0.5 + Math.random() / 2));
    signal?.addEventListener('abort', end);
    if (signal?.aborted) end();
  });
}
