import type { MethodCall } from '../call.ts';
import type { ApiError } from '../errors.ts';

/** A request's id as JSON text, since a number must come back digit for digit. */
export type IdText = string;

export const NO_ID: IdText = 'null';

/** `text` is absent if only notifications came. Whoever sends the reply calls `sent` right after. */
export interface Reply {
  text: string | undefined;
  sent(): void;
}

/** The reply to one request. `call` is present if the reply carries a result. */
export interface Answer extends Reply {
  id: IdText;
  call?: MethodCall;
}

export function errorText(id: IdText, { code, message, data }: ApiError): string {
  return `{"jsonrpc":"2.0","id":${id},"error":${JSON.stringify({ code, message, data })}}`;
}

export function refusal(id: IdText, error: ApiError): Answer {
  return { id, text: errorText(id, error), sent() {} };
}
