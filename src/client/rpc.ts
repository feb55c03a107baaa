/** The node refused a call, or ended a watch (code 0). */
export class RpcError extends Error {
  readonly code: number;
  readonly data: unknown;

  constructor({ code, message, data }: { code: number; message: string; data?: unknown }) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

export interface RpcReply<Result> {
  result: Result;
  error?: { code: number; message: string; data?: unknown };
}

export function requestText(method: string, params: unknown): string {
  return JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }, (_, value) =>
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
  if (!response.headers.get('content-type')?.includes('json'))
    throw new Error(`${url} answered with HTTP status ${response.status}`);
  const { result, error }: RpcReply<Result> = JSON.parse(await response.text());
  if (error) throw new RpcError(error);
  return result;
}
