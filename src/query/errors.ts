import { CodecError } from '../codec/type.ts';
import { ParamsError } from '../primitives/errors.ts';

/** A mistake in a request, which the chain's metadata or state has shown. */
export class QueryError extends ParamsError {}

/** Runs `read`, and blames the request for anything in it that does not fit its type. */
export function fromRequest<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof CodecError ? new QueryError(error.message) : error;
  }
}

/** An answer that cannot be paged is larger than a response may be. */
export class ResultTooLargeError extends Error {
  constructor(what: string) {
    super(`${what} is larger than --rpc-max-response-size allows`);
  }
}
