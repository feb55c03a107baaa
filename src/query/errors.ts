import { CodecError } from '../codec/type.ts';

/** A request that cannot be answered as it stands. The message names the field and what was expected. */
export class QueryError extends Error {}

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
