import type { Logger } from 'pino';
import { BusyError } from '../base/errors.ts';
import { BlockRevertedError, StatePrunedError, UnknownBlockError } from '../chain/errors.ts';
import { TransactionRefused } from '../pool/transactions.ts';
import { ControlError, ParamsError, RuntimeCallError } from '../primitives/errors.ts';
import { ResultTooLargeError } from '../query/errors.ts';
import { UpstreamError } from '../remote/upstream/errors.ts';
import { StoreError } from '../store/errors.ts';

/** JSON-RPC's own codes, then those of Substrate's server, then ours. */
export const Code = {
  parseError: -32700,
  invalidRequest: -32600,
  methodNotFound: -32601,
  invalidParams: -32602,
  internal: -32603,
  tooManySubscriptions: -32006,
  requestTooLarge: -32007,
  responseTooLarge: -32008,
  busy: -32009,
  batchTooLong: -32010,
  batchResponseTooLarge: -32011,
  rateLimited: -32999,
  client: 4003,
  unknownBlock: 7001,
  statePruned: 7002,
  blockReverted: 7003,
  controlRefused: 7004,
  upstreamFailed: 7005,
} as const;

/** An error as the client sees it: over JSON-RPC by its code, over REST by its status. */
export class ApiError extends Error {
  readonly code: number;
  readonly data: unknown;
  readonly status: number;

  constructor(code: number, message: string, { data, status = 400 }: { data?: unknown; status?: number } = {}) {
    super(message);
    this.code = code;
    this.data = data;
    this.status = status;
  }
}

export function invalidParams(problem: string): ApiError {
  return new ApiError(Code.invalidParams, `Invalid params: ${problem}`);
}

export function busy(cause: string): ApiError {
  return new ApiError(Code.busy, `Server is busy, try again later: ${cause}`, { status: 503 });
}

export function requestTooLarge(limit: number): ApiError {
  return new ApiError(Code.requestTooLarge, 'Request is too big', {
    data: `Exceeded max limit of ${limit}`,
    status: 413,
  });
}

export function unsafeCall(): ApiError {
  return new ApiError(Code.methodNotFound, 'RPC call is unsafe to be called externally', { status: 403 });
}

/** The codes and words are Substrate's, since clients match on them. */
function refusal(error: TransactionRefused): ApiError {
  const { kind, message, detail, invalidity } = error;
  const of = (code: number, text: string, data?: unknown, status = 422): ApiError =>
    Object.assign(new ApiError(code, text, { data, status }), { cause: error });
  switch (kind) {
    case 'badFormat':
      return of(1001, `Extrinsic has invalid format: ${message}`, undefined, 400);
    case 'invalid':
      if (invalidity === 'Trap') return of(1002, 'Verification Error: Runtime error: Execution failed', detail);
      if (invalidity === 'NoTags') return of(1019, 'No tags provided', detail);
      return of(1010, 'Invalid Transaction', detail);
    case 'unknown':
      return of(1011, 'Unknown Transaction Validity', detail);
    case 'duplicate':
      return of(1013, 'Transaction Already Imported', detail, 409);
    case 'lowPriority':
      return of(
        1014,
        `Priority is too low: (${detail})`,
        'The transaction has too low priority to replace another transaction already in the pool.',
        409,
      );
    case 'poolFull':
      return of(1016, 'Immediately Dropped', "The transaction couldn't enter the pool because of the limit", 503);
    case 'unavailable':
      return busy(message);
  }
}

function upstreamFailure({ kind, message }: UpstreamError): ApiError {
  if (kind === 'pruned') return new ApiError(Code.statePruned, message, { status: 410 });
  if (kind === 'unknownBlock') return new ApiError(Code.unknownBlock, message, { status: 404 });
  if (kind === 'tooLarge')
    return new ApiError(Code.responseTooLarge, `Response is too big: ${message}`, { status: 422 });
  return new ApiError(Code.upstreamFailed, message, { status: 502 });
}

/** What the client is told of an error. An unexpected one is logged, and shown without its text, stack or paths. */
export function toApiError(error: unknown, log: Logger): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof TransactionRefused) return refusal(error);
  if (error instanceof ParamsError) return invalidParams(error.message);
  if (error instanceof BusyError) return busy(error.message);
  if (error instanceof ResultTooLargeError)
    return new ApiError(Code.responseTooLarge, `Response is too big: ${error.message}`, { status: 422 });
  if (error instanceof UnknownBlockError)
    return new ApiError(Code.unknownBlock, error.message, {
      data: error.isAhead ? { isAhead: true } : undefined,
      status: 404,
    });
  if (error instanceof StatePrunedError)
    return new ApiError(Code.statePruned, error.message, { data: { oldest: error.oldest }, status: 410 });
  if (error instanceof BlockRevertedError) return new ApiError(Code.blockReverted, error.message, { status: 410 });
  if (error instanceof ControlError) return new ApiError(Code.controlRefused, error.message, { status: 409 });
  if (error instanceof UpstreamError) return upstreamFailure(error);
  if (error instanceof RuntimeCallError)
    return new ApiError(Code.client, `Client error: Execution failed: ${error.message}`, { status: 422 });
  if (error instanceof StoreError)
    return new ApiError(Code.internal, "Internal error: the node's database failed, and the node is stopping", {
      status: 500,
    });
  log.error({ err: error }, 'a request failed unexpectedly');
  return new ApiError(Code.internal, 'Internal error', { status: 500 });
}
